"""A story, and the markup, style and scripts that show it, as one file."""

import json
from html import escape
from importlib.resources import files
from string import Template

from twdp.base.output import FilePath, write_whole
from twdp.explain.story import Json, require_at_most

_MAX_MEGABYTES = 20
_SCRIPTS = (
    "elements.js",
    "graph.js",
    "tree_layout.js",
    "tree.js",
    "tables.js",
    "origins.js",
    "answers.js",
    "practice.js",
    "run.js",
    "views.js",
    "formats.js",
    "export.js",
    "controls.js",
)


class Page:
    """What `explain` and `explain_program` return. In Jupyter it shows inline.

    Parameters
    ----------
    story : dict
        What the page shows. Those two functions make it.

    Attributes
    ----------
    html : str
        The whole page. It needs no network, server or other file.
    """

    def __init__(self, story: Json) -> None:
        self._summary = f"{story['title']}, {len(story['steps']):,} steps, width {story['width']}"
        self.html = Template(_asset("page.html")).substitute(
            title=escape(story["title"]),
            style=_asset("page.css"),
            # Without "<", no label can end the script element that holds the story.
            story=json.dumps(story, separators=(",", ":")).replace("<", "\\u003c"),
            script="\n".join(map(_asset, _SCRIPTS)),
        )
        require_at_most(_MAX_MEGABYTES, len(self.html) / 1e6, "MB of text")

    def save(self, path: FilePath) -> None:
        """Write the page whole, or leave an earlier file as it was.

        Parameters
        ----------
        path : str or path
            Usually ends in ``.html``.
        """
        write_whole(path, self.html)

    def _repr_html_(self) -> str:
        return (
            f'<iframe srcdoc="{escape(self.html)}" title="twdp" '
            'sandbox="allow-scripts allow-downloads" '
            'style="width: 100%; height: 680px; border: 0"></iframe>'
        )

    def __repr__(self) -> str:
        return f"<Page: {self._summary}>"


def _asset(name: str) -> str:
    return (files("twdp.explain") / "assets" / name).read_text(encoding="utf-8")
