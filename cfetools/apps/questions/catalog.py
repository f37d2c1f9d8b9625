"""The questions, and the panel that answers each part of them."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import ipywidgets as widgets

from cfetools.apps.questions.case import Case
from cfetools.apps.questions.standing import StandingView


class Part(NamedTuple):
    """A panel, and whether it is about all loads, one load's part, or one load buying alone."""

    build: Callable[[Case], widgets.Widget]
    loads: Literal["all", "one", "alone"]


QUESTIONS = {
    "Where do we stand?": {"What is signed": Part(StandingView, "one")},
}
