"""The usual ways in which an API reports a failed or partial reply under HTTP status 200."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from flexsky.connectors.base import TransientError
from flexsky.connectors.json_api.envelope import Member, as_count, as_flag, plain_name
from flexsky.connectors.json_api.paths import JsonPath
from flexsky.connectors.json_api.remarks import REMARK

_ERROR = re.compile(
    "(odata|has|is)?(errors?|err|exception|fault|failures?)(code|id|no|message|msg|description)?"
)
_ERROR_TEXT = re.compile("err(or)?(message|msg|description)")
_NO_ERROR = re.compile("|ok|no|none|null|false|success|noerror")
_PARTIAL = re.compile(
    "(is)?(incomplete|partial)(results?|search|response|data|failure|success)?"
    "|timedout|timeouthits|terminatedearly|segmentterminatedearly|searchcutoff"
    "|isrunning|degraded|unreachable|failed(shards|nodes|partitions)|shardsfailed|shardfailures"
)
_PARTIAL_IF_TRUE = ("timeout", "failed")  # as numbers, these are a setting and a statistic
_BAD_NEWS = re.compile(
    r"(?<!no )(?<!not )(timed out|(partial|incomplete) (results?|data|response)|try again"
    r"|results? (may be|are|is) (partial|incomplete)|internal (server )?error|too many requests"
    r"|(service|temporarily) unavailable|rate limit (exceeded|reached))"
)
_SUCCESS = re.compile("ok|(is)?success(ful)?|succeeded")
_STATUS = re.compile("(http|response)?(status|code|statuscode)|state?|result|object|type")
_BAD_STATUS = re.compile(
    ".*error|fail(ed|ure)?|partial.*|incomplete|timeout|timedout|ko|nok|notok"
    "|(service)?unavailable|ratelimited|throttled|over.*limit|requestdenied|invalidrequest"
)


def refuse_failure(
    document: Any, members: Sequence[Member], incomplete: JsonPath | Literal[False] | None
) -> None:
    """Raise if the reply admits a failure. `incomplete` is one more place to look, or none at all.

    The error names the place alone, since what stands there may repeat a secret.
    """
    if incomplete is False:
        return
    if incomplete and _is_set(incomplete.find(document)):
        raise TransientError(f"it says that its results are incomplete ({incomplete.text})")
    code_is_clear = any(
        _ERROR.fullmatch(each.name) and as_count(each.value) == 0 and not each.inner
        for each in members
    )
    for member in members:
        if _admits_gaps(member):
            raise TransientError(f"it says that its results are incomplete ({member.path})")
        if code_is_clear and _ERROR_TEXT.fullmatch(member.name):
            continue  # which then says that all is well, in any language
        if _reports_error(member):
            raise TransientError(
                f"its reply has status 200, but reports an error at {member.path} "
                "(if that is no error, set incomplete = false)"
            )


def _is_set(value: object) -> bool:
    return bool(value) and as_flag(value) is not False


def _admits_gaps(member: Member) -> bool:
    match member.name, member.value:
        case "shards" | "clusters", dict(counts):  # Elasticsearch and OpenSearch
            # A skipped shard had no match, and counts as successful. A skipped cluster was down.
            total, successful = as_count(counts.get("total")), as_count(counts.get("successful"))
            lost = ["failed"] if member.name == "shards" else ["failed", "skipped", "partial"]
            short = total is not None and successful is not None and successful < total
            return short or any(map(counts.get, lost))
        case "coverage", {"full": False}:  # Vespa
            return True
        case name, True if name in _PARTIAL_IF_TRUE:
            return True
    return bool(_PARTIAL.fullmatch(member.name)) and _is_set(member.value)


def _reports_error(member: Member) -> bool:
    if _ERROR.fullmatch(member.name):
        return _is_error(member.value)
    if _SUCCESS.fullmatch(member.name):
        return as_flag(member.value) is False
    if member.path == "responseHeader.status":  # Solr
        return bool(member.value)
    if member.inner:
        return False
    if REMARK.fullmatch(member.name):
        return bool(_BAD_NEWS.search(str(member.value)[:1000].lower()))
    if not _STATUS.fullmatch(member.name):
        return False
    if member.value is False:
        return member.name == "status"
    if (code := as_count(member.value)) is not None:
        return 400 <= code < 600
    return isinstance(member.value, str) and bool(_BAD_STATUS.fullmatch(plain_name(member.value)))


def _is_error(value: object) -> bool:
    """Many APIs send their `error` even when all is well, with a code of 0 or no message."""
    if isinstance(value, dict):
        if value.get("code") not in (None, "") and not _is_error(value["code"]):
            return False
        return any(value.values())
    if (code := as_count(value)) is not None:
        return code not in (0, 200)
    if isinstance(value, float):  # a margin of error
        return False
    if isinstance(value, str):
        return not _NO_ERROR.fullmatch(re.sub(r"[\W_]", "", value.lower()))
    return bool(value)


def about_the_request(row_members: Iterable[Member]) -> list[Member]:
    """Of a reply that is a row with a value, the members that are hardly that row's own data."""
    return [
        member
        for member in row_members
        if _PARTIAL.fullmatch(member.name)
        or (member.name in ("error", "errors") and isinstance(member.value, str | list | dict))
    ]
