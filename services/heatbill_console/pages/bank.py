"""Column mappings for the CSV downloads of other banks. A clerk makes one from a sample, which is not kept."""

from fastapi import APIRouter
from starlette.responses import Response

from heatbill_console.addresses import link, part
from heatbill_console.language import _, names_in
from heatbill_console.pages.uploads import uploaded
from heatbill_console.visit import Editor, Member

router = APIRouter()


@router.get("/upload/mappings")
async def mappings(visit: Member) -> Response:
    return visit.show("bank-mappings", mappings=await visit.get("receivables", "bank-mappings"))


@router.post("/upload/mappings/sample")
async def read_sample(visit: Editor) -> Response:
    name, content = await uploaded(visit)
    examples = await visit.post("receivables", "bank-files/columns", content, name=name)
    # Only the titles go into the address of the form, to which a refused mapping comes back.
    return visit.show("bank-mapping", examples=examples, back=link("/upload/mappings/new", titles="\n".join(examples)))


@router.get("/upload/mappings/new")
async def new_mapping(visit: Editor) -> Response:
    return visit.show(
        "bank-mapping", examples=dict.fromkeys(visit.query.text("titles").splitlines(), ""), back=visit.here
    )


@router.post("/upload/mappings/save")
async def save(visit: Member) -> Response:
    columns = visit.form.fields(" ".join(names_in("bank_column")), prefix="columns.")
    mapping = visit.form.fields("name own_iban decimal") | {"month_first": visit.form.flag("month_first")}
    await visit.post("receivables", "bank-mappings", mapping | {"columns": columns})
    return visit.go("/upload?kind=bank", _("The mapping is saved. Files with these columns are now read by it."))


@router.post("/upload/mappings/delete")
async def delete(visit: Member) -> Response:
    await visit.post("receivables", f"bank-mappings/{part(visit.form.needed('name'))}", method="DELETE")
    return visit.go(done=_("The mapping is deleted."))
