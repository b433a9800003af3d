"""Pages that hold all they need, and so open offline."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from busroute.base.errors import printable


def render(template: str, **values: object) -> bytes:
    """`template` is a path within the package. Text is escaped wherever a template puts it."""
    pages = Environment(
        loader=PackageLoader("busroute", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    pages.filters["printable"] = printable
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return pages.get_template(template).render(**values).encode("utf-8", "replace")
