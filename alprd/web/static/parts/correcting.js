// The form that corrects a record, or a read that has no `application`.

import { call, get } from "./api.js";
import { choice, el, field, form, money, toast } from "./elements.js";
import { instant } from "./times.js";

const EXTRAS = { fee: "Set the fee", entered: "Set the entry", left: "Set the exit" };
const DOUBLE = "has another toll charge there within minutes. If it passed only once, dismiss one of the two on the Tolls page.";

// A plate reaches the toll ledger from whichever page it is given on.
async function mayBeChargedTwice(site, item, plate) {
  if (!site.applications.toll || !plate) return false;
  const passages = item.passages ?? [item.passage ?? item.id];
  const charges = await get("/v1/toll/records", { plate }).catch(() => []);
  return charges.some((charge) => charge.possible_doubles && charge.passages.some((id) => passages.includes(id)));
}

export function correcting(site, item, done) {
  if (!site.may_write) return null;
  const { application } = item;
  const actions = site.applications[application]?.actions ?? ["plate", "accept", "dismiss"];
  const path = application ? `/v1/${application}/records/${item.record}` : `/v1/passages/${item.id}`;
  const text = el("input.plate", { value: item.corrected ?? item.text ?? "", autocomplete: "off", spellcheck: false });
  const why = el("input", { placeholder: "checked in the console", maxLength: 200 });
  const send = async (action, value) => {
    const records = await call("POST", `${path}/corrections`, { action, value, why: why.value.trim() || why.placeholder });
    const record = records?.at(-1);
    const fee = record?.items?.length ? `, ${money(record.fee_minor, record.currency)}` : "";
    const lacksPlate = record?.state === "review" && !record.text;
    const plate = { plate: value, accept: item.text }[action];
    if (await mayBeChargedTwice(site, item, plate)) toast(`Saved. ${plate} ${DOUBLE}`, 20);
    else toast(lacksPlate ? "Saved. Give its plate to charge it." : record ? `${record.text ?? "No plate"}: ${record.state}${fee}` : "Saved.");
    await done();
  };
  const button = (action, label, key) => actions.includes(action) && el("button", { value: action }, label, key && el("kbd", key));
  const main = form((action) => send(action, text.value), field("Plate", text),
    el("button.main", { value: "plate" }, "Save the plate", el("kbd", "Enter")),
    item.text && button("accept", "Accept as it is", "Shift+Enter"),
    item.reason === "no_entry" && site.applications[application]?.lost_entry_minor != null && button("lost_entry", "Charge for a lost entry"),
    button("outside", "It is outside"), button("dismiss", "Dismiss", "Alt+D"));
  main.onkeydown = (event) => {
    const action = event.key === "Enter" && event.shiftKey ? "accept" : event.altKey && event.code === "KeyD" ? "dismiss" : null;
    if (action || (event.key === "Enter" && event.repeat)) event.preventDefault();
    // A key that is held down must not settle the next one too.
    if (action && !event.repeat) main.querySelector(`[value=${action}]`)?.click();
  };
  const lacks = (action) => action === "fee" || !item[action];
  const extras = Object.keys(EXTRAS).filter((action) => actions.includes(action) && lacks(action) && item.text).map((action) => {
    const input = el("input", action === "fee" ? { inputMode: "decimal", size: 8 } : { type: "datetime-local" });
    input.required = true;
    const label = { fee: `Fee in ${item.currency}`, entered: "Entered at", left: "Left at" }[action];
    return form(() => send(action, action === "fee" ? input.value : instant(input.value)), field(label, input), el("button", EXTRAS[action]));
  });
  const classes = site.applications[application]?.classes ?? [];
  if (actions.includes("class") && classes.length) {
    const chosen = Object.assign(choice([...new Set([item.class, ...classes])], String), { value: item.class });
    extras.unshift(form(() => send("class", chosen.value), field("Class", chosen), el("button", "Set the class")));
  }
  return el("div.card", main, el("div.row", extras), field("Why", why));
}
