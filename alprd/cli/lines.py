"""Events as lines for people."""

from datetime import datetime

from alprd.feed.events import Event, unix_time


def event_line(event: Event) -> str:
    moment = datetime.fromtimestamp(unix_time(event["time"])).strftime("%Y-%m-%d %H:%M:%S")
    if "text" in event:
        detail = f"{event['text']:<10}  {event['confidence']:.2f}  {event.get('region') or ''}"
    else:
        detail = ": ".join(event[name] for name in ("state", "reason") if event.get(name))
    camera = event.get("camera", "")
    return f"{event['seq']:>6}  {moment}  {event['type']:<8}  {camera:<8}  {detail}".rstrip()
