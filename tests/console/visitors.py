"""People at the pages, without a browser: they fill in and send the forms that a page really has."""

from datetime import timedelta

import httpx
import lxml.html

from heatbill_cli.serving import with_pages
from heatbill_console import pages
from heatbill_console.addresses import link
from heatbill_runtime.access import keys, sessions, users

PASSWORD = "warm through the winter"
RUN = link("/run", first_day="2025-01-01", last_day="2025-12-31")
FIRST_BILL = "2026-0000001"


def routes(method):
    return sorted(route.path for router in pages.ROUTERS for route in router.routes if method in route.methods)


def plain(text):
    return " ".join(text.split())


class Page:
    def __init__(self, reply):
        self.reply, self.status, self.path = reply, reply.status_code, reply.url.path
        self.html = lxml.html.document_fromstring(reply.text)
        self.text = plain(" ".join(self.html.xpath("//main//text()")))
        self.problems = plain(" ".join(self.html.xpath("//*[@role='alert']//text()")))
        self.actions = {form.action for form in self.html.forms if form.method == "POST"}

    def form(self, action, having=None):
        found = [
            form
            for form in self.html.forms
            if form.action == action and (having or {}).items() <= dict(form.form_values()).items()
        ]
        assert found, f"there is no form for {action} in: {self.text}"
        return found[0]

    def values(self, action, typed=None, having=None):
        """What a browser would send. None unticks a box."""
        form = self.form(action, having)
        for name, value in (typed or {}).items():
            field = form.inputs[name]
            if isinstance(field, lxml.html.RadioGroup | lxml.html.SelectElement):
                assert value in field.value_options
            else:
                assert field.get("type") != "hidden", f"nobody can type into {name}"
        values = dict(form.form_values()) | (typed or {})
        return {name: value for name, value in values.items() if value is not None}

    def typed_in(self, action):
        """The names of the form's fields that take text."""
        fields = self.form(action).xpath(".//input[not(@readonly)]")
        return [field.name for field in fields if field.type not in ("hidden", "checkbox", "radio", "file")]

    def link(self, text):
        found = [each.get("href") for each in self.html.xpath("//main//a") if plain(each.text_content()) == text]
        assert found, f"there is no link {text!r} in: {self.text}"
        return found[0]


class Visitor:
    def __init__(self, client, network=None):
        self.client, self.network = client, network

    async def open(self, address, /, status=200, **query):
        page = Page(await self.client.get(link(address, **query)))
        assert page.status == status, page.text
        return page

    async def download(self, address):
        reply = await self.client.get(address)
        assert reply.headers.get("content-disposition", "").startswith("attachment"), Page(reply).text
        return reply.content

    async def send(self, page, action, typed=None, having=None, **options):
        page = await self.open(page) if isinstance(page, str) else page
        reply = await self.client.post(action, data=page.values(action, typed, having), **options)
        if self.network and reply.is_success:
            await self.network.settle()
        return Page(reply)

    async def submit(self, *args, **options):
        page = await self.send(*args, **options)
        assert page.status == 200, page.problems
        return page

    async def is_refused(self, page, action, typed=None, having=None):
        """The form comes back with the cause and with what was typed, and nothing is stored."""
        before = await stored(self.network)
        again = await self.send(page, action, typed, having)
        assert 400 <= again.status < 500, again.text
        assert again.problems
        form = again.form(action, having)
        passwords = form.xpath(".//input[@type='password']/@name")
        kept = {name: value for name, value in (typed or {}).items() if name not in passwords}
        assert {name: dict(form.form_values()).get(name) for name in kept} == kept
        assert await stored(self.network) == before
        return again

    async def mends(self, page, action, typed, *, wrong, having=None):
        """Sends the form with a mistake, and then types over only that."""
        again = await self.is_refused(page, action, typed | wrong, having)
        return await self.submit(again, action, {name: typed.get(name, "") for name in wrong}, having)

    async def preview(self, kind, name, content):
        return await self.send(link("/upload", kind=kind), "/upload/preview", files={"file": (name, content)})

    async def upload(self, kind, name, content):
        return await self.submit(await self.preview(kind, name, content), "/upload/store")

    async def take_up(self, invitation):
        return await self.submit(invitation, "/welcome", {"password": PASSWORD, "again": PASSWORD})


def client_for(url="http://test", app=None):
    transport = httpx.ASGITransport(app, raise_app_exceptions=False) if app else None
    headers = {"Accept-Language": "en"}
    return httpx.AsyncClient(
        transport=transport, base_url=url, headers=headers, follow_redirects=True, trust_env=False, timeout=60
    )


class Site:
    def __init__(self, network, stack):
        self.network, self.stack, self.app = network, stack, with_pages(network.installation)

    async def stranger(self):
        return Visitor(await self.stack.enter_async_context(client_for(app=self.app)), self.network)

    async def member(self, role):
        async with self.network.database.work(keys.SCHEMA) as work:
            token = await users.invite(work, users.Membership(name=role, role=role))
        visitor = await self.stranger()
        page = await visitor.open("/welcome", token=token)
        values = page.values("/welcome", {"password": PASSWORD, "again": PASSWORD})
        assert (await visitor.client.post("/welcome", data=values, follow_redirects=False)).is_redirect
        return visitor

    async def customer(self, contract_id):
        async with self.network.database.work(keys.SCHEMA) as work:
            token = sessions.issue_link(work, contract_id, timedelta(minutes=15))
        visitor = await self.stranger()
        await visitor.submit(link("/portal/enter", token=token), "/portal/enter")
        return visitor


async def stored(network):
    """A fingerprint of each table, but for those that note visits and failed logins."""
    tables = await network.sql(
        "SELECT schemaname || '.' || tablename FROM pg_tables "
        "WHERE schemaname NOT IN ('pg_catalog', 'information_schema') AND tablename NOT IN ('tokens', 'attempts')"
    )
    each = "SELECT '{0}', sum(hashtext(whole::text)) FROM {0} whole"
    return dict(await network.sql(" UNION ALL ".join(each.format(name) for (name,) in tables)))
