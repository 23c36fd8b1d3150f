// An application's ledger.

import { address, call, follow, get } from "./api.js";
import { correcting } from "./correcting.js";
import { gateButtons } from "./live.js";
import { cameraOf, dialog, el, evidence, facts, field, form, money, partial, plate, state, table, toast, when, words } from "./parts.js";

const STATES = {
  parking: ["inside", "due", "settled", "review", "dismissed"],
  toll: ["charged", "travelling", "review", "dismissed"],
  access: ["granted", "denied", "failed"],
  watchlist: ["open", "confirmed", "dismissed"],
};

function columnsOf(site, name) {
  const amount = (key) => (record) => record.items.length > 0 && money(site, name, record[key]);
  const [passed, reason] = [(record) => when(record.passed), (record) => words(record.reason)];
  const own = {
    parking: { "Entered:": (r) => when(r.entered), "Left:": (r) => when(r.left), "Fee:": amount("fee_minor"), "Due:": amount("due_minor"), Reason: reason },
    toll: { Time: passed, Gantries: (r) => r.gantries.join(" to "), "Account:": (r) => r.account, "Fee:": amount("fee_minor"), Reason: reason },
    access: { Time: passed, Gate: (r) => r.gate, Name: (r) => r.name ?? (r.by && `${r.by}: ${r.why}`), Reason: reason },
    watchlist: { Time: passed, Camera: cameraOf, "Listed:": (r) => r.listed, "Match:": (r) => words(r.match), "Priority:": (r) => r.priority, Reason: (r) => r.reason },
  };
  return { Plate: (record) => plate(record.text), State: (record) => state(record.state), ...own[name] };
}

async function details(site, name, record, reload) {
  const stay = `/v1/parking/stays/${record.record}`;
  const priced = record.state === "inside" ? await get(`${stay}/quote`).catch(() => record) : record;
  const done = () => reload().then(() => box.close());
  const shown = Object.entries(columnsOf(site, name)).slice(1).map(([label, show]) => [label.replace(":", ""), show(priced)]);
  const due = name === "parking" && site.may_write && priced.due_minor > 0;
  const box = dialog(plate(record.text),
    evidence(record.pictures ?? (record.by ? [] : [`${record.passage}-plate`, `${record.passage}-overview`])),
    facts(Object.fromEntries(shown)),
    priced.items?.length > 0 && table({ Item: (item) => `${item.quantity} × ${item.label}`, Amount: (item) => money(site, name, item.amount_minor) }, priced.items),
    record.corrections.length > 0 && table({ Corrected: (c) => when(c.time), To: (c) => `${c.action} ${c.value ?? ""}`, "By:": (c) => c.by, "Why:": (c) => c.why }, record.corrections),
    due && form(async () => {
      await call("POST", `${stay}/payments`, { amount: money(site, name, priced.due_minor).split(" ")[0], paid_minor: priced.paid_minor, why: "paid at the console" });
      toast("The payment is noted.");
      await done();
    }, el("button.main", `Take ${money(site, name, priced.due_minor)}`)),
    correcting(site, { ...record, application: name }, done));
}

export const records = (name) => async (main, site, signal) => {
  const text = el("input", { type: "search", placeholder: "any part of it" });
  const chosen = el("select", el("option", { value: "" }, "all"), STATES[name].map((value) => el("option", value)));
  const [results, figure, download] = [el("section.card"), el("p.figure"), el("a.button", "Export CSV")];
  const load = async () => {
    const terms = { plate: partial(text.value), state: chosen.value };
    download.href = address(`/v1/${name}/records.csv`, terms);
    const found = await get(`/v1/${name}/records`, terms);
    results.replaceChildren(table(columnsOf(site, name), found, (record) => details(site, name, record, load)));
    if (name !== "parking") return;
    const { occupancy, free } = await get("/v1/parking/occupancy");
    figure.textContent = `${occupancy} inside${free === null ? "" : `, ${free} free`}`;
  };
  const filter = form(load, field("Plate", text), field("State", chosen), el("button.main", "Show"), download);
  main.append(el("section.card", el("div.row.spread", filter, figure, name === "access" && el("div.row", gateButtons(site)))), results);
  await follow(signal, [name === "watchlist" ? "alert" : name], load);
};
