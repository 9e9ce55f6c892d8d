"""The app as a server shows it."""

import panel as pn

from dashboard.assets import NO_SCRIPTS, inline_modules, page_head
from dashboard.server.panel_mends import send_every_change
from dashboard.server.upkeep import prepare, tidy_soon
from dashboard.session.library import Library
from dashboard.shell import create_app

# The import map comes first: Firefox ignores one that follows the loading of any module.
_PAGE = """
{% set apple_icon, app_favicon = "", "" %}
{% block preamble %}{{ modules | safe }}{% endblock %}
{% block postamble %}
<meta name="viewport" content="width=device-width, initial-scale=1, minimum-scale=1">
<meta name="heartloop-server" data-user="{{ user | e }}" data-keep="{{ keep }}">
{{ page_head | safe }}
{% endblock %}
{% block contents %}{{ no_scripts | safe }}{{ super() }}{% endblock %}
"""


def serve_page(library: Library, *, keep: bool = True) -> pn.Column:
    """Fill the document of the request in hand. Without `keep`, browsers store no work."""
    document = pn.state.curdoc
    document.template = _PAGE
    document.template_variables.update(
        modules=inline_modules(),
        page_head=page_head(),
        no_scripts=NO_SCRIPTS,
        user=pn.state.user or "",
        keep="yes" if keep else "no",
    )
    query = {
        name: values[-1].decode(errors="replace") for name, values in pn.state.session_args.items()
    }
    pn.state.on_session_destroyed(tidy_soon)
    if not pn.config.reconnect:
        # A page that reconnects gets a new session, so jobs and files need not wait for it.
        context = document.session_context
        document.on_event("document_ready", lambda _: context.session.request_expiration())
    send_every_change()
    prepare()
    return create_app(query, library)
