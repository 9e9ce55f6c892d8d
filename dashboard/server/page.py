"""The app as a server shows it."""

import panel as pn

from dashboard.assets import inline_modules, page_head
from dashboard.server.upkeep import prepare, tidy_soon
from dashboard.session.library import Library
from dashboard.shell import create_app

# The import map comes first: Firefox ignores one that follows the loading of any module.
_PAGE = """
{% set apple_icon, app_favicon = "", "" %}
{% block preamble %}{{ modules | safe }}{% endblock %}
{% block postamble %}
<meta name="viewport" content="width=device-width, initial-scale=1">
{{ page_head | safe }}
{% endblock %}
"""


def serve_page(library: Library) -> pn.Column:
    """Fill the document of the request in hand."""
    document = pn.state.curdoc
    document.template = _PAGE
    document.template_variables.update(modules=inline_modules(), page_head=page_head())
    query = {
        name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()
    }
    pn.state.on_session_destroyed(tidy_soon)
    if not pn.config.reconnect:
        # A page that has closed cannot come back, so its jobs and files need not wait for it.
        context = document.session_context
        document.on_event("document_ready", lambda _: context.session.request_expiration())
    prepare()
    return create_app(query, library)
