"""The whole app without a page. Jobs then run at once."""

from urllib.parse import parse_qsl

from dashboard.session.state import Session
from dashboard.sharing.screen import visible_parts
from dashboard.shell import Shell


class Driven(Shell):
    """Opened on a link, and asked what the page would ask."""

    def __init__(self, query="", library=None):
        super().__init__(Session(library), dict(parse_qsl(query, keep_blank_values=True)))
        self._sent = []
        self.header._send_msg = self._sent.append
        self.connect()

    def ask(self, topic, **details):
        self.header._handle_msg({"ask": topic, "id": len(self._sent), **details})
        return next(each for each in reversed(self._sent) if "answer" in each)

    @property
    def notice(self):
        return self.session.notice[0]

    def parts(self, kind):
        """The properties of the visible components of one kind."""
        return [each.props for each in visible_parts(self.tab) if getattr(each, "kind", "") == kind]

    def tile(self, label):
        tiles = [tile for each in self.parts("tiles") for tile in each["tiles"]]
        return next(value for name, value, _ in tiles if name == label)
