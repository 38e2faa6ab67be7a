"""What the gate does for every route, written into the OpenAPI document."""

from typing import Any

from fastapi import FastAPI

from heatbill_runtime.access import roles

_OF_A_CHANGE = [
    {
        "name": "dry_run",
        "in": "query",
        "schema": {"type": "boolean", "default": False},
        "description": "Answer as usual, and store nothing.",
    },
    {
        "name": "Idempotency-Key",
        "in": "header",
        "schema": {"type": "string", "maxLength": 200},
        "description": "Sent again with this key, the request gets its first reply and changes nothing.",
    },
]


def document_gate(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        document["components"]["securitySchemes"]["HTTPBasic"] = {"type": "http", "scheme": "basic"}
        for path, operations in document["paths"].items():
            for method, operation in operations.items():
                if path.startswith("/api/") and "x-roles" not in operation:
                    operation["x-roles"] = roles.allowed_for(method.upper(), path)
                    operation["security"] += [{"HTTPBasic": []}] * ("password" in operation["x-roles"])
                    operation.setdefault("parameters", []).extend(_OF_A_CHANGE * (method != "get"))
        return document

    app.openapi = openapi  # type: ignore[method-assign]
