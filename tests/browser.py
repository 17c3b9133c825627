"""Headless Chromium, driven through the chromedriver on PATH."""

import contextlib
import os
import shutil

import pytest
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

DESKTOP, PHONE = (1240, 860), (375, 760)
_PATIENCE_SECONDS = 60


class Browser:
    def __init__(self, driver):
        self.driver = driver

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def until(self, condition):
        """The pages redraw themselves, so an element may be gone by the time it is used: then try again."""
        wait = WebDriverWait(self.driver, _PATIENCE_SECONDS, 0.1, [StaleElementReferenceException])
        try:
            return wait.until(lambda _: condition())
        except Exception:
            print(self.text())
            raise

    def all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def text(self, selector="body"):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.innerText).join('\\n')"
        return self.driver.execute_script(script, selector)

    def see(self, text, selector="main"):
        self.until(lambda: text in self.text(selector))

    def click(self, selector, text):
        self.until(lambda: any(found.click() is None for found in self.all(selector) if found.text == text))

    def type(self, selector, keys):
        field = self.until(lambda: self.all(selector))[0]
        field.clear()
        field.send_keys(keys)

    def overflows(self):
        return self.driver.execute_script("return document.documentElement.scrollWidth > innerWidth")

    def complaints(self):
        """Script errors and breaches of the page's policy since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["source"] != "network"]


@contextlib.contextmanager
def chromium():
    binary = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not (binary and (driver_path := shutil.which("chromedriver"))):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium and chromedriver on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    arguments = ["--headless", "--disable-gpu", "--disable-dev-shm-usage", "--disable-component-update"]
    arguments.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")  # The browser reaches nothing else.
    for argument in arguments + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(argument)
    with webdriver.Chrome(options, webdriver.ChromeService(driver_path)) as driver:
        browser = Browser(driver)
        browser.resize(*DESKTOP)
        yield browser
