// One gate on the attendant's screen: its vehicle, the verdict, and what one press can do.

import { call, newId } from "./api.js";
import { billsPath, showReceipt } from "./bills.js";
import { dialog, el, field, form, money, picture, plate, toast } from "./elements.js";
import { when } from "./times.js";
import { verdict } from "./verdicts.js";
import { looks } from "./vehicles.js";

// For this long, the same press again is taken for a slip of the finger.
const REPEAT_MS = 3000;

export function gatePanel(site, { gate, application }, reload) {
  const node = el("div.gate");
  const error = el("p.error", { role: "alert" });
  let last = {};
  let shown;
  const isLost = (vehicle) => application === "parking" && vehicle?.reason !== "unpaid";

  async function order(kind, body) {
    const key = JSON.stringify([kind, body]);
    if (last.key !== key || Date.now() - last.answered > REPEAT_MS) last = { key, id: newId() };
    const own = last;
    try {
      await call("POST", `/v1/gates/${gate}/${kind}`, { ...body, id: own.id });
      own.answered = Date.now();
    } catch (fault) {
      // Without an answer it may have been done, so the next try keeps the id.
      if (!/answer/.test(fault.message)) last = {};
      throw fault;
    } finally {
      reload();
    }
  }

  function press(label, key, act, kind = "") {
    const onclick = async () => {
      error.textContent = "";
      await act()?.catch((fault) => (error.textContent = fault.message));
    };
    const button = el(`button${kind}`, { onclick }, label, key && el("kbd", key));
    if (key) button.ariaKeyShortcuts = key;
    return button;
  }

  function fixPlate(vehicle) {
    const text = el("input.plate", { value: vehicle.text ?? vehicle.candidates?.[0]?.text ?? "", required: true, autocomplete: "off", spellcheck: false });
    const send = async (value) => {
      await order("corrections", { vehicle: vehicle.record, action: "plate", value: value || text.value });
      box.close();
    };
    const others = (vehicle.candidates ?? []).filter((guess) => guess.text !== text.value).slice(0, 3);
    const box = dialog(`The plate at ${gate}`, el("div.evidence", (vehicle.pictures ?? []).map(picture)),
      form(send, field("Plate", text), el("button.main", "Save the plate"), others.map((guess) => el("button.plate", { value: guess.text }, guess.text))));
    text.select();
  }

  function actions(vehicle) {
    const waits = vehicle && vehicle.state !== "granted";
    const pay = (method) => async () => {
      await order("payments", { vehicle: vehicle.record, amount_minor: vehicle.due_minor, method });
      toast(`${money(vehicle.due_minor, vehicle.currency)} by ${method} is noted.`);
    };
    const open = async () => {
      await order("open", { vehicle: vehicle?.record, why: "opened by the attendant" });
      toast(`${gate} was told to open.`);
    };
    const isDue = waits && vehicle.due_minor > 0;
    const [paid, tone] = isLost(vehicle) ? ["Lost entry paid by", ""] : ["Paid", ".go"];
    return el("div.presses",
      isDue && press(`${paid} cash, open`, "P", pay("cash"), tone), isDue && press(`${paid} card, open`, "C", pay("card"), tone),
      vehicle?.reason === "paid" && press("Receipt", "R", () => showReceipt(`${billsPath(application)}/${vehicle.stay}`)),
      waits && press("Fix the plate", "F", () => fixPlate(vehicle)), press("Open", "O", open));
  }

  function entries(vehicle) {
    // A wrong choice can open the gate and close a stranger's stay, so both cars are shown first.
    const choose = (entry) => () => {
      const both = [["At the gate", vehicle.pictures], [`Entered at ${when(entry.entered)}`, entry.pictures]];
      const box = dialog(plate(entry.text), ...both.flatMap(([label, ids]) => [el("p.faint", label), el("div.evidence", ids.map(picture))]),
        form(async () => {
          await order("corrections", { vehicle: vehicle.record, action: "entry", value: entry.id });
          box.close();
        }, el("button.main", { autofocus: true }, "It is the same vehicle")));
    };
    return el("div", el("p.faint", "Is it one of these that entered?"), el("div.entries", vehicle.likely.map((entry) => {
      const button = press([entry.pictures.slice(0, 1).map(picture), plate(entry.text), el("span.faint", when(entry.entered))].flat(), null, choose(entry));
      return Object.assign(button, { disabled: !site.may_write });
    })));
  }

  function show(vehicle) {
    if (shown === (shown = JSON.stringify(vehicle))) return;
    const { tone, head, reason } = verdict(vehicle);
    const isDue = vehicle?.due_minor > 0 && vehicle.state !== "granted";
    error.textContent = "";
    node.replaceChildren(...[
      el(`div.verdict.${tone}`, { role: "status" },
        el("div", el("strong", head), el("span", reason)),
        vehicle && el("div", plate(vehicle.text), el("span", looks(vehicle)), el("span", vehicle.name ?? (vehicle.entered ? `since ${when(vehicle.entered)}` : ""))),
        isDue && el("div", el("strong", money(vehicle.due_minor, vehicle.currency)), el("span", isLost(vehicle) ? "for a lost entry" : "due"))),
      vehicle?.state === "waiting" && vehicle.likely.length > 0 && entries(vehicle),
      site.may_write && actions(vehicle), error,
    ].filter(Boolean));
  }

  return { node, show };
}
