"""Other people's files, in and out: one module for each format, and no geometry.

The tables name each module, with the pattern that a file's text has in its format. The first that
is found decides, and only that module is imported.
"""

import re
from importlib import import_module
from types import ModuleType

_IMAGE = r"(.PNG\n|P[1-6][\s#]|GIF8[79]a|BM.{1,4}\0{4}|II\*\0|MM\0\*|ÿØÿ)"
IMAGE_PATTERN = rf"(?s)\A{_IMAGE}"
_HAS_KEYS = r"(?=[^:]*+:)"  # Spares a table of numbers the search for YAML.
# A table's title may well be "Image:" or "Resolution:", but then its rows follow.
_MAP_KEYS = (
    r"""(?!.*\n(-?\d[-+ \d.e,;\t]*+\n){4})"""
    r""".*(^|[{,])[ \t"']*+(image|resolution|occupied_thresh)[ \t"']*+:"""
)
_COLOUR = r"(blue|yellow|unknown|big_orange)(_cone)?"
_CONE_ROWS = (
    r"\bx_variance\b",
    rf'\b{_COLOUR}([ \t,;|"]++[-+−.,\d]++(e[-+]?\d+)?){{2}}',
    rf'\b{_COLOUR}[ "]*,[-+ ."\d]++,[-+ ."]*\d',
    r'^[ "]*(left|right)([ \t,;|"]++[-+−.,\d]++){2}',
    r'^[ "]*(left|right)[ "]*,[-+ ."\d]++,[-+ ."]*\d',
    rf'\d[ "]?[\t,;|][ "]*{_COLOUR}[ \t,;|"]*$',
)
_CONE_LISTS = r"""(^|[{,])[- \t"']*+(cones_(left|right)[ "']*:|position[ "']*:\s*+(\[|-\s))"""
_XML_ROOT = r"(?is)\A\s*(?:(?:<!--.*?-->|<(?:\?|!(?!--))[^>]*>)\s*)*+<"
# Each has `read_track(path) -> TrackData`, and `read_edge` too if one edge is read another way.
TRACK_FORMATS = {
    "gpx": rf"{_XML_ROOT}(\w+:)?gpx\b",
    "fastest_lap_track": rf"{_XML_ROOT}(circuit|vehicle|optimal_laptime)\b",
    "geojson": r'(?is)\A(?:[\s\x1e]|(?://|```)[^\n]*)*+(\[\s*)?\{.*?"(type|coordinates|features|geometry)"\s*:',
    "kml": r"\APK\x03\x04|\A\s*<(?i:\?xml|!|(\w+:)?kml)",
    "ros_map": rf"(?s)\A(?:{_IMAGE}|{_HAS_KEYS}(?im:{_MAP_KEYS}))",
    "cone_yaml": rf"(?ims)\A{_HAS_KEYS}.*?{_CONE_LISTS}",
    "cone_csv": rf"(?ims)\A(?!.*(w_tr|width)).*?({'|'.join(_CONE_ROWS)})",
    "track_csv": "",
}
_ASSIGNMENT = r"""^[ \t]*+(?!sep=)[\w."']++[ \t]*+="""
_THREE_NUMBERS = r'^[ "]*+([-+.\de]++([ \t,;|"]++|$)){3}$'
# Each has `read_car(text, origin, ranges) -> CarKeys`.
CAR_FORMATS = {
    "fastest_lap_car": r"\A\s*<",
    "tum_ini": r"(?im)^[ \t]*(veh_params|\w+_mintime)[ \t]*[=:]",
    "tum_yaml": r"""(?im)^[ \t"']*(vehicle|tire)_params[ \t"']*:""",
    "ggv": rf"(?ims)\A(?!.*{_ASSIGNMENT}).*?(\ba[xy].max|{_THREE_NUMBERS})",
    "toml_file": "",
}


def format_of(text: str, formats: dict[str, str]) -> ModuleType:
    name = next(name for name, pattern in formats.items() if re.search(pattern, text))
    return import_module(f"{__name__}.{name}")
