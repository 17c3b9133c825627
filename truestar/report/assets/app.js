// Showing the page that the address names.

const shown = { address: null, content: null, request: 0 };

/** Load the page again, and redraw it only if it changed. If that fails, or a filter is in use, it stays as it is. */
async function refresh() {
  const [address, request] = [location.hash, ++shown.request];
  const [, given, query] = address.match(/^#\/(\w*)\??(.*)$/) ?? [];
  const name = Object.hasOwn(PAGES, given) ? given : "flags";
  const [page, values] = [PAGES[name], Object.fromEntries(new URLSearchParams(query))];
  let content, draw;
  try {
    const loaded = await page.load(values);
    [content, draw] = [JSON.stringify(loaded), () => page.draw(loaded, values)];
  } catch (error) {
    if (address === shown.address && !error.missing) return;
    [content, draw] = [error.message, () => card(null, empty(h("bdi.id", sentence(error.message))))];
  }
  if (request !== shown.request || (address === shown.address && content === shown.content)) return;
  if (address === shown.address && document.activeElement.matches(".filters :is(input, select)")) return;
  if (address !== shown.address) source.actions?.unpick();
  document.getElementById("page").replaceChildren(h("div", draw()));
  if (address !== shown.address) scrollTo(0, 0);
  Object.assign(shown, { address, content });
  for (const link of document.querySelectorAll("nav a"))
    link.ariaCurrent = link.hash === `#/${page.under ?? name}` ? "page" : null;
}

document.getElementById("search").addEventListener("submit", (event) => {
  event.preventDefault();
  location.hash = href("search", { q: event.target.q.value });
});
addEventListener("hashchange", refresh);
source.start();
