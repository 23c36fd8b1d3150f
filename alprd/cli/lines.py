"""Events as lines for people."""

from datetime import datetime

from alprd.feed.events import Event, place, unix_time
from alprd.vehicle_words import described, vehicle_in


def event_line(event: Event) -> str:
    moment = datetime.fromtimestamp(unix_time(event["time"])).strftime("%Y-%m-%d %H:%M:%S")
    if event["type"] in ("occupancy", "account"):
        detail = _decision(event)
    elif "record" in event:
        detail = f"{event.get('text') or '-':<10}  {_decision(event)}"
    elif "text" in event:
        detail = f"{event['text']:<10}  {event['confidence']:.2f}  {event.get('region') or ''}"
    elif event["type"] in ("unread", "unsure"):
        guesses = " or ".join(f"{guess['text']}?" for guess in event["candidates"][:3])
        detail = f"{event.get('state', '')} {guesses}".strip()
    elif event["type"] == "clock":
        detail = f"stepped by {event['step_s']:+.0f} s"
    else:
        detail = _joined(event, "state", "reason")
    detail = "  ".join(filter(None, (detail.rstrip(), _vehicle(event))))
    camera = place(event) if event.get("camera") else ""
    return f"{event['seq']:>6}  {moment}  {event['type']:<9}  {camera:<8}  {detail}".rstrip()


def _vehicle(event: Event) -> str:
    words = [described(vehicle_in(event))]
    if event.get("box"):
        words.append("no plate")
    if differs := event.get("mismatch"):
        listed = " ".join(str(differs[name]) for name in ("colour", "type") if name in differs)
        words.append(f"listed as {printable(listed)}: possible copied plate")
    return ", ".join(filter(None, words))


def printable(text: str) -> str:
    """What came from a list or an operator must not steer the terminal."""
    return "".join(char if char.isprintable() else " " for char in text)


def _joined(event: Event, *names: str) -> str:
    return ", ".join(printable(event[name]) for name in names if event.get(name))


def _money(event: Event, name: str) -> str:
    from alprd.apps.billing.money import show

    return f"{show(event[name], event['currency'])} {event['currency']}"


def _decision(event: Event) -> str:
    if event["type"] == "alert":
        return f"{event['match']} match, {event['priority']} priority, {_joined(event, 'reason')}"
    if event["type"] == "occupancy":
        free = f", {event['free']} free" * (event["free"] is not None)
        apart = f", {event.get('motorcycle_free')} free for motorcycles"
        return f"{event['occupancy']} inside{free}" + apart * ("motorcycle_free" in event)
    words = _joined(event, "state", "reason", "name", "account")
    if event["type"] == "account":
        return f"{words}: balance {_money(event, 'balance_minor')}"
    if event["type"] == "barrier" and event["due_minor"]:
        return f"{words}: {_money(event, 'due_minor')}"
    if event.get("items"):
        return f"{words}: {_money(event, 'fee_minor')}"
    return words
