"""Both steps with several partitions each, in one process."""

from truestar import Result, Settings
from truestar.engine.items import ItemStep
from truestar.engine.refinement.advice import advise
from truestar.engine.users import UserStep
from truestar.events.routing import route
from truestar.events.wire import pack, unpack
from truestar.tables.snapshot import Snapshot


class Partitioned:
    def __init__(self, users, items):
        self.users, self.items = users, items

    @classmethod
    def empty(cls, partitions, method="guard", salt=7):
        numbers = range(partitions)
        return cls([UserStep(salt) for _ in numbers], [ItemStep(Settings(method=method), salt) for _ in numbers])

    def apply(self, batch):
        for number, part in route(batch, len(self.users), "users").items():
            for target, onward in route(self.users[number].apply(unpack(pack(part))), len(self.items), "items").items():
                self.items[target].apply(unpack(pack(onward)))
        return self

    def refine(self):
        for stage, number, batch in advise(self.snapshot(), self.items[0].settings):
            getattr(self, stage)[number].apply(unpack(pack(batch)))
        return self

    def snapshot(self):
        return Snapshot([step.rows() for step in self.users], [step.rows() for step in self.items], self.items[0].scale)

    def result(self):
        return Result(self.snapshot())
