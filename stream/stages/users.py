"""The user stage."""

from stream.stages.receiver import Receiver
from truestar.engine.users import UserStep


class UserStage(Receiver[UserStep]):
    topic, senders = "by-user", "intake"

    def _new_step(self) -> UserStep:
        return UserStep(self.context.deployment.salt)
