"""Production types, by ENTSO-E's codes and the Transparency Platform's names."""

_NAMES = {
    "B01": "Biomass",
    "B02": "Fossil Brown coal/Lignite",
    "B03": "Fossil Coal-derived gas",
    "B04": "Fossil Gas",
    "B05": "Fossil Hard coal",
    "B06": "Fossil Oil",
    "B07": "Fossil Oil shale",
    "B08": "Fossil Peat",
    "B09": "Geothermal",
    "B10": "Hydro Pumped Storage",
    "B11": "Hydro Run-of-river and poundage",
    "B12": "Hydro Water Reservoir",
    "B13": "Marine",
    "B14": "Nuclear",
    "B15": "Other renewable",
    "B16": "Solar",
    "B17": "Waste",
    "B18": "Wind Offshore",
    "B19": "Wind Onshore",
    "B20": "Other",
    "B25": "Energy storage",
    "B28": "Solar photovoltaic",
    "B29": "Solar concentration",
    "B30": "Wind unspecified",
    "B33": "Marine tidal",
    "B34": "Marine wave",
    "B35": "Marine currents",
    "B36": "Marine pressure",
}
_SPELLINGS = {text.lower(): name for code, name in _NAMES.items() for text in (code, name)}


def production_type(text: str) -> str:
    """One name for a type, so that a download by code and a table by name count once."""
    return _SPELLINGS.get(text.lower(), text)
