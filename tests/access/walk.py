"""Tries a changing route dry, for real and once more, and looks at the database and the audit log each time."""

from uuid import uuid4

from tests.access import doors

USES_UP_ITS_CREDENTIAL = {"POST sessions", "PUT password", "DELETE sessions/current"}
REPLIES_WITH_A_SECRET = {"POST keys", "POST users/invitations", "PUT second-factor"}


class Walk:
    def __init__(self, network, api):
        self.network, self.api = network, api

    async def __call__(self, route, body=None, *parts, headers=None, who="key:test", **query):
        method, path = route.split()
        url = "/api/" + doors.filled(path, "{}").format(*parts)
        content = {"content": body} if isinstance(body, str | bytes) else {"json": body}
        headers = (headers or {}) | {"Idempotency-Key": str(uuid4())}

        async def send(**more):
            return await self.api.request(method, url, params=query | more, headers=headers, **content)

        before, lines = await doors.dump(self.network), await self.network.count("access.audit")
        dry = await send(dry_run="true")
        assert dry.is_success, (route, dry.text)
        assert await doors.changed_since(self.network, before) == set(), route
        first = await send()
        assert first.status_code == dry.status_code, (route, first.text)
        after = await doors.dump(self.network)
        again = await send()
        if route in USES_UP_ITS_CREDENTIAL:
            assert again.status_code == 401, route
        elif route in REPLIES_WITH_A_SECRET:
            assert again.status_code == 409, route
        else:
            assert (again.status_code, again.content) == (first.status_code, first.content), route
        assert await doors.changed_since(self.network, after) == set(), route
        await self.network.installation.deliver_waiting()
        added = await self.network.sql(f"SELECT who FROM access.audit ORDER BY number OFFSET {lines}")
        assert added == [(who,)], (route, added)
        return first.json() if first.content else None
