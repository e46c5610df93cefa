"""Production types, by ENTSO-E's codes, its code list's names and the platform's."""

import re

# Our name first. The others are spellings of it.
_NAMES = {
    "B01": "Biomass",
    "B02": "Fossil Brown coal/Lignite; Brown coal/Lignite; Lignite; Brown coal",
    "B03": "Fossil Coal-derived gas; Coal-derived gas",
    "B04": "Fossil Gas; Gas; Natural gas",
    "B05": "Fossil Hard coal; Hard coal; Coal",
    "B06": "Fossil Oil; Oil",
    "B07": "Fossil Oil shale; Oil shale",
    "B08": "Fossil Peat; Peat",
    "B09": "Geothermal",
    "B10": "Hydro Pumped Storage; Pumped storage; Pumped hydro;"
    " Hydro-electric pure pumped storage head installation",
    "B11": "Hydro Run-of-river and poundage; Hydro Run-of-river and pondage; Hydro Run-of-river;"
    " Run-of-river; Hydro Run-of-river head installation",
    "B12": "Hydro Water Reservoir; Hydro reservoir; Hydro-electric storage head installation",
    "B13": "Marine; Marine unspecified",
    "B14": "Nuclear; Nuclear unspecified",
    "B15": "Other renewable; Other renewables",
    "B16": "Solar; Solar unspecified",
    "B17": "Waste",
    "B18": "Wind Offshore; Offshore wind",
    "B19": "Wind Onshore; Onshore wind",
    "B20": "Other; Other unspecified",
    "B25": "Energy storage",
    "B27": "Dispatchable hydro resource",
    "B28": "Solar photovoltaic; Solar PV; PV",
    "B29": "Solar concentration",
    "B30": "Wind unspecified; Wind",
    "B31": "Hydro-electric unspecified; Hydro",
    "B32": "Hydro-electric mixed pumped storage head installation",
    "B33": "Marine tidal",
    "B34": "Marine wave",
    "B35": "Marine currents",
    "B36": "Marine pressure",
    "B37": "Thermal unspecified; Thermal",
    "B38": "Thermal combined cycle gas turbine with heat recovery",
    "B39": "Thermal steam turbine with back-pressure turbine (open cycle)",
    "B40": "Thermal steam turbine with condensation turbine (closed cycle)",
    "B41": "Thermal gas turbine with heat recovery",
    "B42": "Thermal internal combustion engine",
    "B43": "Thermal micro-turbine",
    "B44": "Thermal Stirling engine",
    "B45": "Thermal fuel cell",
    "B46": "Thermal steam engine",
    "B47": "Thermal organic Rankine cycle",
    "B48": "Thermal gas turbine without heat recovery",
    "B49": "Nuclear heavy water reactor",
    "B50": "Nuclear light water reactor",
    "B51": "Nuclear breeder",
    "B52": "Nuclear graphite reactor",
    "B53": "Temporary energy storage",
    "B54": "Permanent energy storage",
    "B55": "Electric vehicle battery",
}
_SPELT = {code: names.split("; ") for code, names in _NAMES.items()}
KNOWN_TYPES = tuple(names[0] for names in _SPELT.values())
# A type that may be given as the total of these others.
FAMILIES = {
    _SPELT[code][0]: tuple(n for n in KNOWN_TYPES if re.search(members, n) and n != _SPELT[code][0])
    for code, members in {
        "B13": "Marine",
        "B14": "Nuclear",
        "B16": "Solar",
        "B25": " energy storage|battery",
        "B30": "Wind",
        "B31": "[Hh]ydro",
        "B37": "Thermal|Fossil",
    }.items()
}


def _plain(text: str) -> str:
    letters = "".join(filter(str.isalnum, text.lower().replace("&", "and")))
    return re.sub("actualaggregated(mw)?$", "", letters)


_SPELLINGS = {
    _plain(spelling): names[0]
    for code, names in _SPELT.items()
    for name in names
    for spelling in (code, name, code + name, name + code)
}


def production_type(text: str) -> str:
    """One name for a type, so that a download by code and a table by name count once."""
    return _SPELLINGS.get(_plain(text[:200]), text)


def types_called(word: str) -> set[str]:
    """A code stands for its one type, and a word for every type whose name holds it."""
    return {name for name in KNOWN_TYPES if word.lower() in name.lower()} | {production_type(word)}
