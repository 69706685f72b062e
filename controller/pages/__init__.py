"""Pages to print, from the templates beside this file. Whatever is put into one stays text."""

from collections.abc import Iterator

from controller.text import plain


def page(template: str, **values: object) -> Iterator[str]:
    import jinja2  # the daemon and `at` import modules that can also make a page

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."),
        autoescape=True,
        finalize=lambda value: value if hasattr(value, "__html__") else plain(value),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    return templates.get_template(template).generate(values)
