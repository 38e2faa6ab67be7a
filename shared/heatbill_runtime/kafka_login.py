"""How clients get into Kafka: TLS, with a password (SASL), a certificate or both."""

import ssl
from typing import TYPE_CHECKING, Any

from aiokafka import errors
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.metadata import MetadataRequest

from heatbill_contracts.problems import Problem, Refusal
from heatbill_runtime.outages import Away
from heatbill_runtime.settings import Settings

if TYPE_CHECKING:
    from faststream.security import BaseSecurity

_ASK_TIMEOUT_MS = 5_000
_WANTS_LOGIN = "wants a login; set HEATBILL_KAFKA_USER and HEATBILL_KAFKA_PASSWORD"
_HUNG_UP = "has closed the connection; check HEATBILL_KAFKA_TLS, and HEATBILL_KAFKA_CERT if it wants one"


def options(settings: Settings) -> dict[str, Any]:
    """For any client of aiokafka. They hold the password."""
    _check(settings)
    context = _tls(settings)
    protocol = "SSL" if context else "PLAINTEXT"
    if not settings.kafka_user:
        return {"security_protocol": protocol, "ssl_context": context}
    return {
        "security_protocol": f"SASL_{protocol}",
        "ssl_context": context,
        "sasl_mechanism": settings.kafka_mechanism,
        "sasl_plain_username": settings.kafka_user,
        "sasl_plain_password": settings.kafka_password,
    }


def security(settings: Settings) -> "BaseSecurity | None":
    """The same for FastStream, which takes half a second to import."""
    from faststream.security import BaseSecurity, SASLPlaintext, SASLScram256, SASLScram512

    context = options(settings)["ssl_context"]
    if not (settings.kafka_user and settings.kafka_password):
        return BaseSecurity(context) if context else None
    kinds = {"PLAIN": SASLPlaintext, "SCRAM-SHA-256": SASLScram256, "SCRAM-SHA-512": SASLScram512}
    login: BaseSecurity = kinds[settings.kafka_mechanism](settings.kafka_user, settings.kafka_password, context)
    return login


async def why_not(settings: Settings) -> Refusal:
    """aiokafka says only that it could not start, so ask each broker once more."""
    silent = f"Kafka does not answer at {settings.kafka}; check HEATBILL_KAFKA"
    try:
        brokers = collect_hosts(settings.kafka)
    except ValueError:
        return Refusal(silent)
    for host, port, _ in brokers:
        try:
            hint = _WANTS_LOGIN if await _wants_login(settings, host, port) else None
        except (OSError, ValueError, errors.KafkaError) as error:
            hint = _hint(settings, error)
        if hint == _HUNG_UP:  # So does a proxy in front of a broker that is down.
            return Away("broker", f"Kafka at {host}:{port} {hint}")
        if hint:
            return Refusal(f"Kafka at {host}:{port} {hint}")
    return Away("broker", silent)


async def _wants_login(settings: Settings, host: str, port: int) -> bool:
    """Such a broker takes the connection, and hangs up at the first question. One that has just started answers."""
    connection = await create_conn(host, port, request_timeout_ms=_ASK_TIMEOUT_MS, **options(settings))
    try:
        await connection.send(MetadataRequest([]))
    except errors.KafkaConnectionError:
        return not settings.kafka_user
    finally:
        connection.close()
    return False


def _hint(settings: Settings, error: Exception) -> str | None:
    match error:
        case ssl.SSLCertVerificationError():
            return f"has a certificate that is not trusted ({error.verify_message}); check HEATBILL_KAFKA_CA"
        case errors.SaslAuthenticationFailed():
            return "refuses the login; check HEATBILL_KAFKA_USER and HEATBILL_KAFKA_PASSWORD"
        case errors.UnsupportedSaslMechanismError() | errors.IllegalSaslStateError():
            return f"takes no login by {settings.kafka_mechanism}; check HEATBILL_KAFKA_MECHANISM"
        case ssl.SSLError() | ConnectionResetError() | errors.KafkaConnectionError():
            return _HUNG_UP
    return None


def _check(settings: Settings) -> None:
    if "@" in (settings.kafka or ""):
        raise Refusal(Problem("HEATBILL_KAFKA", "takes only host:port; the login goes in HEATBILL_KAFKA_USER"))
    if bool(settings.kafka_user) != bool(settings.kafka_password):
        raise Refusal("set both HEATBILL_KAFKA_USER and HEATBILL_KAFKA_PASSWORD, or neither")
    if settings.kafka_key and not settings.kafka_cert:
        raise Refusal(Problem("HEATBILL_KAFKA_KEY", "needs HEATBILL_KAFKA_CERT"))
    if settings.kafka_tls is False and (settings.kafka_ca or settings.kafka_cert):
        raise Refusal(Problem("HEATBILL_KAFKA_TLS", "is false, but a certificate is set; leave out one of them"))


def _tls(settings: Settings) -> ssl.SSLContext | None:
    is_implied = settings.kafka_ca or settings.kafka_cert or settings.kafka_user
    if not (is_implied if settings.kafka_tls is None else settings.kafka_tls):
        return None
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca)
    except OSError:
        raise Refusal(Problem("HEATBILL_KAFKA_CA", f"{settings.kafka_ca} is no readable PEM file")) from None
    if settings.kafka_cert:
        try:  # Without a password, OpenSSL would wait for one at the terminal.
            context.load_cert_chain(settings.kafka_cert, settings.kafka_key, password="")
        except OSError:
            cause = "must be a PEM certificate whose unencrypted key is in the same file, or in HEATBILL_KAFKA_KEY"
            raise Refusal(Problem("HEATBILL_KAFKA_CERT", cause)) from None
    return context
