"""The app as a server shows it."""

from urllib.parse import quote

import panel as pn

from dashboard.assets import STATIC, page_css, page_js
from dashboard.server.upkeep import prepare, tidy_soon
from dashboard.session.library import Library
from dashboard.shell import create_app

_ICON = f"data:image/svg+xml,{quote((STATIC / 'icon.svg').read_text().strip())}"
_PAGE = """
{% set apple_icon, app_favicon = "", "" %}
{% block postamble %}
<link rel="icon" href="{{ icon }}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>{{ page_css | safe }}</style>
<script>{{ page_js | safe }}</script>
{% endblock %}
"""


def serve_page(library: Library) -> pn.Column:
    """Fill the document of the request in hand."""
    document = pn.state.curdoc
    document.template = _PAGE
    document.template_variables.update(page_css=page_css(), page_js=page_js(), icon=_ICON)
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
