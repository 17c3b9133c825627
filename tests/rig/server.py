"""What the launchers share: a server that can be stopped, and started again on the same port and data."""

from stream.servers import Child


class Server:
    name: str
    process: Child | None = None

    def command(self):
        raise NotImplementedError

    def ready(self):
        raise NotImplementedError

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self.process = Child(self.name, self.command())
        self.process.wait_until(self.ready)

    def stop(self):
        self.process.stop()
        self.kill()

    def kill(self):
        if self.process:
            self.process.__exit__()

    def restart(self, *, clean=False):
        """By SIGKILL, or if `clean` by SIGTERM."""
        self.stop() if clean else self.kill()
        self.start()
