"""Market documents as their senders write them."""

from datetime import datetime, timedelta
from xml.sax.saxutils import escape

EIC = {
    "EE": "10Y1001A1001A39I",
    "LV": "10YLV-1001A00074",
    "LT": "10YLT-1001A0008Q",
    "FI": "10YFI-1--------U",
    "NO1": "10YNO-1--------2",
}
MIDNIGHT = datetime(2026, 1, 14, 23)


def tags(values):
    return "".join(
        f"<{tag}>{escape(str(value))}</{tag}>\n"
        for tag, value in values.items()
        if value is not None
    )


def period(start, points, minutes=15):
    end = start + timedelta(minutes=minutes * len(points))
    body = "".join(
        f"<Point>{tags({'position': n, **point})}</Point>"
        for n, point in enumerate(points, 1)
        if point
    )
    return (
        f"<Period><timeInterval><start>{start:%Y-%m-%dT%H:%MZ}</start>"
        f"<end>{end:%Y-%m-%dT%H:%MZ}</end></timeInterval>"
        f"<resolution>PT{minutes}M</resolution>{body}</Period>"
    )


def bid(mrid, offers=((10, 5),), area="EE", direction="A01", start=MIDNIGHT, more=None, xml=""):
    """Each offer is a quantity, a price and perhaps a minimum."""
    names = ("quantity.quantity", "price.amount", "minimum_Quantity.quantity")
    head = {
        "mRID": mrid,
        "businessType": "B74",
        "connecting_Domain.mRID": EIC[area],
        "divisible": "A01",
        "flowDirection.direction": direction,
    } | (more or {})
    points = [offer and dict(zip(names, offer, strict=False)) for offer in offers]
    return f"<Bid_TimeSeries>{tags(head)}{xml}{period(start, points)}</Bid_TimeSeries>\n"


def bid_document(
    *bids,
    bsp="A",
    process="A47",
    mrid="doc",
    revision=1,
    created=None,
    version=4,
    type="A37",
    xml="",
):
    head = {
        "mRID": mrid,
        "revisionNumber": revision,
        "type": type,
        "process.processType": process,
        "sender_MarketParticipant.mRID": bsp,
        "createdDateTime": created,
    }
    namespace = f"urn:iec62325.351:tc57wg16:451-7:reservebiddocument:7:{version}"
    root = "ReserveBid_MarketDocument"
    return f'<{root} xmlns="{namespace}">\n{tags(head)}{xml}{"".join(bids)}</{root}>\n'


def status(code, tag="docStatus"):
    return f"<{tag}><value>{code}</value></{tag}>"


def reply(type, series, xml=""):
    root = "GL_MarketDocument" if type == "A75" else "Publication_MarketDocument"
    body = "".join(f"<TimeSeries>{one}</TimeSeries>" for one in series)
    return f"<{root}><mRID>1</mRID><type>{type}</type>{xml}{body}</{root}>"


def acknowledgement(text):
    root = "Acknowledgement_MarketDocument"
    return f"<{root}><Reason><code>999</code><text>{text}</text></Reason></{root}>"
