// The statements of all toll accounts, and payments into them.

import { address, call, get, newId } from "../parts/api.js";
import { methods, paymentTable } from "../parts/bills.js";
import { days, dialog, el, facts, field, form, money, plate, table, toast } from "../parts/elements.js";
import { today, dated } from "../parts/times.js";

const SUMS = { Opening: "opening_minor", Charged: "charged_minor", Paid: "paid_minor", Balance: "closing_minor" };

function statement(site, own, period, done) {
  const charges = { Time: (c) => dated(c.passed), Plate: (c) => plate(c.text), Gantries: (c) => c.gantries.join(" to "), Fee: (c) => money(c.fee_minor, c.currency) };
  return el("div.statement", el("h2", `${own.account}, ${period}`),
    facts(Object.fromEntries(Object.entries(SUMS).map(([label, key]) => [label, money(own[key], own.currency)]))),
    table(charges, own.charges, null, "No trips."), paymentTable(site, "toll", own.payments, own.currency, done));
}

export async function accounts(main, site) {
  const now = today(site.applications.toll.time_zone);
  const [span, results, download] = [days(`${now.slice(0, 8)}01`, now), el("section.card"), el("a.button", "Export CSV")];
  const printButton = () => el("button", { onclick: () => print() }, "Print");
  let [found, period] = [[], ""];

  function details(own) {
    const [sum, method, id] = [el("input", { required: true, size: 8, inputMode: "decimal" }), methods(), newId()];
    const done = () => load().then(() => box.close());
    const pay = async () => {
      await call("POST", `/v1/toll/accounts/${encodeURIComponent(own.account)}/payments`, { amount: sum.value, method: method.value, id, why: "paid in" });
      toast("The payment is noted.");
      await done();
    };
    const box = dialog("Statement", el("div.printed", statement(site, own, period, done)), printButton(),
      site.may_write && form(pay, field(`Amount in ${own.currency}`, sum), field("Method", method), el("button.main", "Note a payment")));
  }

  async function load() {
    found = await get("/v1/toll/statements", span.terms());
    period = span.fields.map((label) => label.control.value || "…").join(" to ");
    download.href = address("/v1/toll/statements.csv", span.terms());
    const sums = Object.entries(SUMS).map(([label, key]) => [`${label}:`, (own) => money(own[key], own.currency)]);
    results.replaceChildren(table({ Account: (own) => el("strong", own.account), "Trips:": (own) => own.trips, ...Object.fromEntries(sums) }, found, details, "There are no accounts."),
      el("p.faint", "A balance below 0 is owed."));
  }

  const all = () => {
    const box = dialog("All statements", printButton(), el("div.printed", found.map((own) => statement(site, own, period, () => load().then(() => box.close())))));
  };
  main.append(el("section.card", form(load, span.fields, el("button.main", "Show"), download, el("button", { type: "button", onclick: all }, "All statements"))), results);
  await load();
}
