"""Bringing stored partitions to the present format. Each takes one commit, so an upgrade can stop at any point."""

from redis import Redis

from state import lease
from state.deployment import Deployment
from state.layout import FORMAT, Place
from state.migrations import migrate
from state.migrations.stored import Clock, RawTables
from state.patch import patch_between
from state.rows import read_raw


def migration_of(redis: Redis, deployment: Deployment, place: Place, clock: Clock) -> lease.Commit | None:
    """Fence a partition's owner, and prepare the commit that migrates it, unless that has been made."""
    held, sizes, outbox = lease.fence(redis, deployment, place)
    if held.progress.format == FORMAT:
        return None
    before = read_raw(redis, place, sizes, epoch=b"%d" % held.epoch)
    after: RawTables = {name: table.copy() for name, table in before.items()}
    migrate(held.progress.format, place.stage, after, clock)
    held.progress.format = FORMAT
    sizes = {name: len(table) for name, table in after.items()}
    return lease.next_commit(held, sizes, patch_between(before, after), outbox, lease.Premises())
