// What waits for a person, one at a time, by keyboard.

import { follow, get } from "../parts/api.js";
import { correcting } from "../parts/correcting.js";
import { cameraOf, el, facts, percent, plate, table, words } from "../parts/elements.js";
import { when } from "../parts/times.js";
import { looks, outlined } from "../parts/vehicles.js";

const key = (item) => `${item.application} ${item.id}`;
const reason = (item) => {
  if (item.turned_back) return "turned back at the barrier, so nothing is due";
  return item.application === "access" && item.mismatch ? "possible copied plate" : words(item.reason);
};
const time = (item) => when(item.time ?? item.passed ?? item.left ?? item.entered);

export async function review(main, site, signal) {
  const [current, queue, heading] = [el("section.card"), el("div"), el("h2")];
  let items = [];
  let chosen = null;

  function list() {
    const columns = { Plate: (item) => plate(item.text), For: (item) => item.application ?? "read", Reason: reason, Time: time };
    heading.textContent = `${items.length}${items.length < 100 ? "" : " or more"} waiting`;
    queue.replaceChildren(table(columns, items, choose, ""));
    queue.querySelectorAll("tbody tr")[items.findIndex((item) => key(item) === chosen)]?.classList.add("chosen");
  }

  function choose(item) {
    chosen = item && key(item);
    list();
    if (!item) return current.replaceChildren(el("p", "Nothing waits for review."));
    current.replaceChildren(
      el("h2", plate(item.text), ` · ${item.application ?? "read"}: ${reason(item) ?? item.state}`),
      outlined(item.pictures, item),
      facts({ Vehicle: looks(item), Account: item.account, Class: item.class, Camera: cameraOf(item), Time: time(item), Confidence: percent(item.confidence), Listed: item.listed,
        [item.text ? "Or else" : "Perhaps"]: item.candidates?.slice(item.text ? 1 : 0).map(({ text }) => text).join(", ") }),
      correcting(site, item, () => load(true)) ?? "",
    );
    current.querySelector("input")?.focus({ preventScroll: true });
    current.querySelector("input")?.select();
  }

  // News must not take away what someone is typing.
  async function load(settled) {
    const place = Math.max(0, items.findIndex((item) => key(item) === chosen));
    items = await get("/v1/review", { limit: 100 });
    if (!settled && items.some((item) => key(item) === chosen)) return list();
    if (settled || !chosen) choose(items[Math.min(place, items.length - 1)]);
    else list();
  }

  addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const next = items[items.findIndex((item) => key(item) === chosen) + step];
    if (!next || event.target.matches("select, [type=datetime-local]")) return;
    event.preventDefault();
    choose(next);
  }, { signal });
  main.append(el("div.split", current, el("section.card",
    el("div.row.spread", heading, el("a", { href: "/v1/labels.zip" }, "Export for training")),
    queue, el("p.faint", "↑ and ↓ move through the list."))));
  await follow(signal, ["passage", "reread", "unread", "no_read", "parking", "toll", "access", "alert"], () => load(false));
}
