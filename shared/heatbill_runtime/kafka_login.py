"""How clients get into Kafka."""

from faststream.security import BaseSecurity

from heatbill_runtime.settings import Settings


def security(settings: Settings) -> BaseSecurity | None:
    return None
