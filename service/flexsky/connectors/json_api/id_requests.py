"""Writes ids into a look-up's request. They come from other sources, so none is trusted."""

import bisect
import re
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Literal
from urllib.parse import unquote

from flexsky.connectors.http.template import Call, Ready, Template, encode_json, escape

IdType = Literal["text", "integer"]

_LONGEST_URL = 4_000  # Gunicorn stops at 4,094 bytes, and most proxies near 8,000
_ROOM_FOR_PARAMS = 1_000
_MOST_ID_BYTES_IN_BODY = 256 * 1024
_INTEGER = re.compile("0|-?[1-9][0-9]{0,39}")
_SPLITS_A_LIST = re.compile(r"""[,"'`()\[\]{}\\\x00-\x1f\x7f]""")
_ENCLOSED = re.compile(r"""["'(\[][^/?&\]]*\{id\}""")  # as in OData's Hotels('{id}')
_BARE_WORD = re.compile(r"[\w.-]+")  # all that is safe inside an unknown query language


class IdRequests:
    """For a template that has `{ids}`, which takes a batch, or else `{id}`."""

    def __init__(self, template: Template, id_type: IdType) -> None:
        self._template = template
        self._integers = id_type == "integer"
        self.batched = bool(template.spots("ids"))
        self._name = "ids" if self.batched else "id"
        self._spots = template.spots(self._name)
        self._enclosed = bool(_ENCLOSED.search(unquote(template.url)))
        self._times_in_url = template.url.count(f"{{{self._name}}}")

    def fits_type(self, id_: str) -> bool:
        """No row of an API with integer ids has the id "abc", nor "007"."""
        return not self._integers or bool(_INTEGER.fullmatch(id_))

    def can_send(self, id_: str) -> bool:
        if self._integers:
            return True
        if "text" in self._spots and not _BARE_WORD.fullmatch(id_):
            return False
        if not self._times_in_url:
            return len(encode_json(id_)) < _MOST_ID_BYTES_IN_BODY
        # Servers trim a parameter, and take an empty one for no filter.
        if not id_ or id_ != id_.strip():
            return False
        if (self.batched or self._enclosed) and _SPLITS_A_LIST.search(id_):
            return False
        # Proxies decode an encoded slash before they resolve dots.
        if "path" in self._spots and not {".", ".."}.isdisjoint(re.split(r"[/\\;]", id_)):
            return False
        return self._times_in_url * len(escape(id_)) <= _LONGEST_URL - _ROOM_FOR_PARAMS

    def how_many_fit(self, ids: Sequence[str], params: Mapping[str, str]) -> int:
        if not self.batched:
            return 1
        if self._times_in_url:
            room = (_LONGEST_URL - len(self.call([], params).url)) // self._times_in_url
            sizes = [len(escape(id_)) + len(",") for id_ in ids]
        else:
            room = _MOST_ID_BYTES_IN_BODY
            sizes = [len(encode_json(id_)) + len(",") for id_ in ids]
        return max(1, bisect.bisect(list(accumulate(sizes)), room))

    def call(self, ids: Sequence[str], params: Mapping[str, str]) -> Call:
        typed = [int(id_) if self._integers else id_ for id_ in ids]
        ready = Ready(
            ",".join(map(escape, ids)), typed if self.batched else typed[0], ",".join(ids)
        )
        return self._template.fill(params, {self._name: ready})
