"""Fits a road to the files that a scenario's [track] table names."""

from dataclasses import replace
from pathlib import Path

from generator.common.notes import note
from generator.formats.tracks import read_edge_files, read_track_file
from generator.roads.road import Road
from generator.roads.wall import Wall
from generator.scenarios.document import Document
from generator.surveys.accuracy import checked
from generator.surveys.fit import Fit, fit_survey
from generator.surveys.hints import Hints, StartPose
from generator.surveys.layout import NARROWEST_M, WIDEST_M
from generator.surveys.survey import survey_of
from generator.surveys.walls import walls_of

_MOST_YAW_RAD = 13  # Two turns.


def fitted(document: Document, files: list[Path]) -> tuple[Road, Fit]:
    """`files` are one of the whole road, or those of its left and its right edge."""
    hints = _hints(document)
    survey = survey_of(read_edge_files(*files) if files[1:] else read_track_file(*files), hints)
    for choice in survey.backdrop.choices:
        note(f"{survey.name}: {choice}")
    fit = checked(fit_survey(survey))
    return _walled_road(fit), fit


def _walled_road(fit: Fit) -> Road:
    """The walls lie on the fitted surface. On a banked road, the noise in their heights and a long
    chord under a crest would move them sideways."""
    road, walls = fit.road, []
    for rows, edge in zip(walls_of(fit), (road.offset_min, road.offset_max), strict=True):
        wall = Wall(rows[:, 0], rows[:, 1:])
        if not road.is_level:
            wall = wall.subdivided(fit.survey.width / 2, road.lap_length)
        s = wall.stations
        wall.points[:, 2] = road.origin[2] if road.is_level else road.point(s, edge(s))[:, 2]
        walls.append(wall)
    return replace(road, walls=tuple(walls))


def _hints(document: Document) -> Hints:
    width = pose = None
    if "track.width" in document:
        width = document.number("track.width", NARROWEST_M, WIDEST_M)
    if "track.start_pose" in document:
        if not document.is_list("track.start_pose"):
            document.reject("track.start_pose", "is no list. Give [x, y, yaw], with the brackets.")
        given = document.numbers("track.start_pose")
        if len(given) != 3:
            document.reject("track.start_pose", f"has {len(given)} numbers. Give [x, y, yaw].")
        if abs(given[2]) > _MOST_YAW_RAD:
            document.reject("track.start_pose", f"has a yaw of {given[2]:g}. Give it in radians.")
        pose = StartPose(complex(*given[:2]), float(given[2]))
    return Hints(document.flag("track.closed"), width, pose, document.flag("track.altitudes"))
