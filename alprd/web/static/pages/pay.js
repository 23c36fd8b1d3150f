// Finding a vehicle by any part of its plate, to take its payment or to validate its stay.

import { get } from "../parts/api.js";
import { billParts, billState, billsPath } from "../parts/bills.js";
import { el, evidence, facts, field, form, money, plate, words } from "../parts/elements.js";
import { since, when } from "../parts/times.js";
import { looks } from "../parts/vehicles.js";

export async function payPage(main, site) {
  const names = ["parking", "toll"].filter((name) => site.applications[name] && (name === "parking" || site.role !== "shop"));
  const text = el("input.plate", { type: "search", required: true, autocomplete: "off", spellcheck: false });
  const results = el("div.cameras");
  const seesPictures = site.may_write || site.role === "viewer";

  const card = (name, bill) => el("section.card",
    el("div.row.spread", el("h2", plate(bill.text)), billState(bill)),
    seesPictures && evidence(bill.pictures.slice(0, 1)),
    facts({
      Vehicle: looks(bill),
      Entered: bill.entered && `${when(bill.entered)}${bill.left ? "" : `, ${since(bill.entered)} ago`}`,
      Left: when(bill.left), Passed: when(bill.passed), "In review": words(bill.reason),
    }),
    bill.state !== "review" && el("p.figure", `${money(bill.due_minor ?? 0, bill.currency)} due`),
    billParts(site, name, bill, () => load(bill.record)));

  // A bill that has just been settled stays in view, for its receipt.
  async function load(kept) {
    const cards = [];
    for (const name of names) {
      const found = await get(billsPath(name), { plate: text.value });
      const own = kept && !found.some(({ record }) => record === kept) && (await get(`${billsPath(name)}/${kept}/quote`).catch(() => null));
      cards.push(...[own, ...found].filter(Boolean).map((bill) => card(name, bill)));
    }
    results.replaceChildren(...(cards.length ? cards : [el("p", "No vehicle that is inside or owes anything has such a plate.")]));
  }

  main.append(el("section.card", form(() => load(), field("Any part of the plate", text), el("button.main", "Find"))), results);
  text.focus();
}
