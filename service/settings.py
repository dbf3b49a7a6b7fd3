"""Every setting. One named `port` is set by the variable OVERHAUL_PORT."""

import dataclasses
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from .engine.limits import Limits

PREFIX = "OVERHAUL_"
# Kubernetes gives every container these variables for each Service, such as `overhaul` or `overhaul-redis`.
_SERVICE_LINK = re.compile(r".*_(SERVICE_HOST|SERVICE_PORT(_\w+)?|PORT_\d+_(TCP|UDP|SCTP)(_\w+)?)")
_SERVICE_ADDRESS = ("tcp://", "udp://", "sctp://")


def _split(value: Any) -> Any:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    return value


CommaSeparated = Annotated[list[str], NoDecode, BeforeValidator(_split)]

_ENGINE_FIELDS: dict[str, Any] = {
    limit.name: (int, Field(limit.default, ge=1, description=limit.metadata["description"]))
    for limit in dataclasses.fields(Limits)
}
_EngineLimits: Any = create_model("EngineLimits", **_ENGINE_FIELDS)


class ServiceLimits(_EngineLimits):
    """The limits in force. One named `max_things` is set by the variable OVERHAUL_MAX_THINGS."""

    model_config = ConfigDict(
        use_attribute_docstrings=True, allow_inf_nan=False, json_schema_serialization_defaults_required=True
    )

    max_body_bytes: int = Field(128_000_000, ge=1, le=500_000_000)
    """Size of a request's body."""
    max_held_bytes: int = Field(1_000_000_000, ge=1)
    """Bodies that one API process holds at once, past which a large one is told to try again."""
    max_job_seconds: float = Field(900, gt=0)
    """Running time of one job."""
    max_job_memory_bytes: int = Field(6_000_000_000, ge=1)
    """Resident memory of one job."""
    max_job_attempts: int = Field(3, ge=1)
    """Times that a job is started, if its worker is lost each time."""
    max_queued_jobs: int = Field(200, ge=1)
    """Jobs waiting for a worker."""
    max_stored_bytes: int = Field(4_000_000_000, ge=1)
    """Memory used by Redis, past which no job is accepted."""
    max_cache_bytes: int = Field(256_000_000, ge=0)
    """Size of the signature cache."""
    max_wait_seconds: float = Field(120, ge=0)
    """The longest wait that `Prefer: wait=N` can ask for."""
    upload_seconds: float = Field(30, gt=0)
    """How long a request's body may stall before it is answered with 408."""
    wait_seconds: float = Field(10, ge=0)
    """How long a request waits for its job before it is answered with 202."""
    inline_seconds: float = Field(0.05, ge=0)
    """Processor time that a request may use before it moves to a worker."""
    helper_seconds: float = Field(0.5, ge=0)
    """The same for a file or a large body, which a helper process reads."""
    short_job_seconds: float = Field(1, ge=0)
    """Processor time within which a job is done beside the long ones, if every worker is busy."""
    fallback_seconds: float = Field(5, ge=0)
    """Processor time that a request may use while Redis is down."""
    result_ttl_seconds: int = Field(86_400, ge=1)
    """How long a job, its result and its Idempotency-Key are kept after it ends."""
    cache_ttl_seconds: int = Field(604_800, ge=1)
    """How long a cached signature is kept."""


class Settings(BaseSettings, ServiceLimits):
    """The limits, and how the service is deployed."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, use_attribute_docstrings=True)

    host: str = "127.0.0.1"
    """The address to listen on."""
    port: int = Field(8000, ge=0, le=65535)
    """The port to listen on; 0 takes a free one."""
    keep_alive_seconds: int = Field(75, ge=1)
    """How long an idle connection stays open. Keep it above a load balancer's own idle timeout."""
    data_dir: Path = Path(".overhaul")
    """Where the embedded server keeps jobs and the cache."""
    workers: int = Field(2, ge=0, le=256)
    """Job workers that `serve` starts."""
    redis_url: str | None = Field(None, repr=False)
    """A Redis server to use in place of the embedded one."""
    api_keys: CommaSeparated = Field([], repr=False)
    """Keys, separated by commas, one of which `/v1/*` then asks for."""
    cors_origins: CommaSeparated = []
    """Origins, separated by commas, whose pages may call the service; `*` allows all."""
    root_path: str = ""
    """The path prefix under which a proxy serves the service."""
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], BeforeValidator(lambda level: str(level).lower())
    ] = "info"
    """The least level that is logged; the line for each request is `info`."""

    @field_validator("port", mode="before")
    @classmethod
    def _not_a_service_address(cls, port: Any) -> Any:
        """Kubernetes sets OVERHAUL_PORT=tcp://… for a Service named overhaul. That is not our setting."""
        return cls.model_fields["port"].default if str(port).startswith(_SERVICE_ADDRESS) else port

    @field_validator("redis_url")
    @classmethod
    def _usable_url(cls, url: str | None) -> str | None:
        if url is not None:
            _check_redis_url(url)
        return url

    @field_validator("api_keys")
    @classmethod
    def _sendable(cls, keys: list[str]) -> list[str]:
        if not all(key.isascii() and key.isprintable() for key in keys):
            raise ValueError("Use only printable ASCII characters, which a header can carry")
        return keys

    @field_validator("root_path")
    @classmethod
    def _one_leading_slash(cls, path: str) -> str:
        return f"/{path.strip('/')}".rstrip("/")

    @cached_property
    def limits(self) -> Limits:
        """The engine's share of the limits."""
        return Limits(**{name: getattr(self, name) for name in _ENGINE_FIELDS})

    def shown_limits(self) -> BaseModel:
        """The limits alone, as /v1/limits shows them."""
        shown: BaseModel = ServiceLimits(**self.model_dump(include=set(ServiceLimits.model_fields)))
        return shown

    def for_child(self) -> dict[str, str]:
        """The variables that give a worker or a helper these settings. It needs no API keys."""
        names = [*ServiceLimits.model_fields, "redis_url", "data_dir", "log_level"]
        return {variable(name): str(value) for name in names if (value := getattr(self, name)) is not None}


def variable(name: str) -> str:
    """The environment variable of a setting."""
    return PREFIX + name.upper()


def our_variables(environment: Mapping[str, str]) -> list[str]:
    """The OVERHAUL_* variables, without those that Kubernetes sets for a Service of that name."""
    return [
        name
        for name, value in environment.items()
        if name.startswith(PREFIX)
        and not _SERVICE_LINK.fullmatch(name)
        and not (name.endswith("_PORT") and value.startswith(_SERVICE_ADDRESS))
    ]


def _check_redis_url(url: str) -> None:
    """Build a connection without opening it, since redis-py accepts any option until then."""
    # Imported here, because the library reads this module and must not load Redis.
    from redis import ConnectionPool, RedisError

    try:
        pool = ConnectionPool.from_url(url)
        pool.make_connection()
    except (ValueError, TypeError, RedisError) as error:
        # The library's own message may quote a part of the password.
        if option := re.search(r"unexpected keyword argument '(\w+)'", str(error)):
            cure = "For TLS, start the URL with rediss://" if "ssl" in option[1] else "Remove it"
            raise ValueError(f"The option '{option[1]}' is not known for this kind of URL. {cure}") from None
        raise ValueError("Write it as redis://:PASSWORD@HOST:PORT/0, or with rediss:// or unix://") from None
    if pool.connection_kwargs.get("decode_responses"):
        raise ValueError("Remove the option 'decode_responses': jobs and the cache are stored as bytes")
