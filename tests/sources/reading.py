"""A client of the source protocol that keeps every digit."""

from decimal import Decimal

import httpx


class Reader(httpx.Client):
    def __init__(self, url):
        super().__init__(base_url=url, trust_env=False, verify=False, timeout=60)

    def page(self, name, /, **parameters):
        reply = self.get(f"/lists/{name}", params=parameters)
        assert reply.status_code == 200, reply.text
        return reply.json(parse_float=Decimal)

    def pages(self, name, /, **parameters):
        pages = [self.page(name, **parameters)]
        while pages[-1]["next"] is not None:
            assert len(pages) < 1000, "the cursor does not advance"
            pages.append(self.page(name, **parameters | {"cursor": pages[-1]["next"]}))
        return pages

    def rows(self, name, /, **parameters):
        """The list's (id, value) pairs, to its end."""
        return [row for page in self.pages(name, **parameters) for row in rows_of(page)]

    def look_up(self, name, ids, /, snapshot=None, **parameters):
        body = {"ids": ids} | ({"snapshot": snapshot} if snapshot else {})
        reply = self.post(f"/lists/{name}", params=parameters, json=body)
        assert reply.status_code == 200, reply.text
        return reply.json(parse_float=Decimal)

    def refusal(self, name, /, **parameters):
        """The status and detail of a problem document."""
        reply = self.get(f"/lists/{name}", params=parameters)
        assert reply.headers["content-type"] == "application/problem+json", reply.text
        assert reply.json()["status"] == reply.status_code
        return reply.status_code, reply.json()["detail"]


def rows_of(page):
    return list(zip(page["ids"], page["values"], strict=True))
