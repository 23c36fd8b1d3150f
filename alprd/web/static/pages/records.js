// An application's ledger.

import { address, call, follow, get } from "../parts/api.js";
import { billParts, billState, billsPath, dueNow } from "../parts/bills.js";
import { correcting } from "../parts/correcting.js";
import { occupancyText } from "./lanes.js";
import { cameraOf, days, dialog, el, facts, field, form, money, partial, plate, state, table, words } from "../parts/elements.js";
import { when } from "../parts/times.js";
import { looks, outlined } from "../parts/vehicles.js";

const LIMIT = 100;
const STATES = {
  parking: ["inside", "due", "settled", "review", "dismissed"],
  toll: ["charged", "travelling", "review", "dismissed"],
  access: ["granted", "denied", "failed"],
  watchlist: ["open", "confirmed", "dismissed"],
};
const isBilling = (name) => name === "parking" || name === "toll";

function columnsOf(name) {
  const fee = (r) => r.items.length > 0 && money(r.fee_minor, r.currency);
  const paid = (r) => r.paid_minor > 0 && money(r.paid_minor, r.currency);
  const due = (r) => (dueNow(r) ? el("span.state.due", money(dueNow(r), r.currency)) : "");
  const [passed, reason] = [(record) => when(record.passed), (record) => words(record.reason)];
  const sums = { "Fee:": fee, "Paid:": paid, "Due now:": due, Reason: (r) => (r.possible_doubles ? "may be charged twice" : reason(r)) };
  const own = {
    parking: { "Entered:": (r) => when(r.entered), "Left:": (r) => when(r.left) || (!r.entered && r.seen && `seen ${when(r.seen)}`), ...sums },
    toll: { Time: passed, Gantries: (r) => r.gantries.join(" to "), "Account:": (r) => r.account, "Class:": (r) => r.class, ...sums },
    access: { Time: passed, Gate: (r) => r.gate, Name: (r) => r.name ?? (r.by && `${r.by}: ${r.why}`), Reason: reason },
    watchlist: {
      Time: passed, Camera: cameraOf, "Listed:": (r) => r.listed, "Match:": (r) => words(r.match), "Priority:": (r) => r.priority,
      Reason: (r) => r.reason, "Seen by:": (r) => r.acknowledged_by,
    },
  };
  return { Plate: (record) => plate(record.text), Vehicle: looks, State: isBilling(name) ? billState : (record) => state(record.state), ...own[name] };
}

async function details(site, name, record, reload) {
  const priced = isBilling(name) ? await get(`${billsPath(name)}/${record.record}/quote`).catch(() => record) : record;
  const done = () => reload().then(() => box.close());
  const shown = Object.entries(columnsOf(name)).slice(1).map(([label, show]) => [label.replace(":", ""), show(priced)]);
  const history = { Noted: (c) => when(c.time), What: (c) => `${words(c.action)} ${c.value ?? ""}`, "By:": (c) => c.by, "Why:": (c) => c.why };
  const box = dialog(plate(record.text),
    outlined(record.pictures ?? (record.by ? [] : [`${record.passage}-plate`, `${record.passage}-overview`]), record),
    facts(Object.fromEntries(shown)),
    isBilling(name) && billParts(site, name, priced, done),
    record.corrections.length > 0 && table(history, record.corrections),
    correcting(site, { ...record, application: name }, done));
}

function countButton(load, hasMotorcycles) {
  const onclick = () => {
    const count = el("input", { type: "number", min: 0, required: true });
    const box = dialog("Set the count", form(async () => {
      await call("PUT", "/v1/parking/occupancy", { occupancy: count.valueAsNumber });
      box.close();
      await load();
    }, field(`Vehicles inside now${hasMotorcycles ? ", without motorcycles" : ""}`, count), el("button.main", "Save")));
  };
  return el("button", { onclick }, "Set the count");
}

export const records = (name) => async (main, site, signal) => {
  const [text, span] = [el("input", { type: "search", placeholder: "any part of it" }), days()];
  const chosen = el("select", el("option", { value: "" }, "all"), STATES[name].map((value) => el("option", { value }, value === "settled" ? "settled or paid" : value)));
  const [results, figure, download] = [el("section.card"), el("p.figure"), el("a.button", "Export CSV")];
  let terms = {};
  const load = async () => {
    download.href = address(`/v1/${name}/records.csv`, terms);
    const found = await get(`/v1/${name}/records`, { ...terms, limit: LIMIT });
    results.replaceChildren(table(columnsOf(name), found, (record) => details(site, name, record, load)),
      found.length < LIMIT ? "" : el("p.faint", `These are the newest ${LIMIT}. The export has all.`));
    if (name === "parking") figure.textContent = occupancyText(await get("/v1/parking/occupancy"));
  };
  const filter = form(() => load((terms = { plate: partial(text.value), state: chosen.value, ...span.terms() })),
    field("Plate", text), field("State", chosen), span.fields, el("button.main", "Show"), download);
  if (name === "parking") main.append(el("div.row.spread", figure, site.may_write && countButton(load, site.applications.parking.motorcycle_capacity !== null)));
  main.append(el("section.card", filter), results);
  await follow(signal, [name === "watchlist" ? "alert" : name], load);
};
