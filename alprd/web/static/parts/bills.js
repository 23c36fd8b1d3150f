// A stay's or a charge's money: what is due, and paying, validating, refunding and its receipt.

import { call, get, newId } from "./api.js";
import { amount, choice, dialog, el, field, form, money, state, table, title, toast } from "./elements.js";
import { dated } from "./times.js";

export const billsPath = (name) => (name === "parking" ? "/v1/parking/stays" : "/v1/toll/charges");
export const dueNow = (record) => ("due_now_minor" in record ? record.due_now_minor : record.due_minor);
export const methods = () => choice(["cash", "card", "transfer", "other"]);

// A car that is inside and has paid must not look like one that has not.
export function billState(record) {
  if (record.state === "inside" && record.paid_minor > 0 && dueNow(record) === 0) return state("settled", "inside, paid");
  if (record.state === "settled" && record.paid_minor > 0) return state("settled", "paid");
  return record.state === "charged" && record.due_minor > 0 ? state("due") : state(record.state);
}

export async function showReceipt(path) {
  const { lines } = await get(`${path}/receipt`);
  dialog("Receipt", el("pre.printed", lines.join("\n")), el("button.main", { onclick: () => print() }, "Print"));
}

export function paymentTable(site, name, payments, currency, done) {
  const reverse = (entry) => site.role === "administrator" && entry.kind === "payment" && el("button", {
    onclick() {
      const why = el("input", { required: true, maxLength: 200 });
      const box = dialog(`Reverse the payment of ${money(entry.amount_minor, currency)}`, form(async () => {
        await call("POST", `/v1/${name}/reversals`, { payment: entry.id, why: why.value });
        box.close();
        await done();
      }, field("Why was it wrong?", why), el("button.main", "Reverse it")));
    },
  }, "Reverse");
  const columns = { Money: (p) => title(p.kind), Time: (p) => dated(p.time), Method: (p) => p.method, Amount: (p) => money(p.amount_minor, currency), "": reverse };
  return payments?.length > 0 && table(columns, payments);
}

// `bill` is a quote. `done` is called after each change.
export function billParts(site, name, bill, done) {
  const [path, id, { currency }] = [`${billsPath(name)}/${bill.record}`, newId(), bill];
  const may = (...roles) => ["administrator", ...roles].includes(site.role);
  const send = async (kind, body, message) => {
    await call("POST", `${path}/${kind}`, body);
    toast(message);
    await done();
  };
  const pay = (method) => send("payments", { amount: amount(bill.due_minor, currency), paid_minor: bill.paid_minor, method, id }, "The payment is noted.");
  const off = el("input", { required: true, size: 8, value: site.limit ?? "", placeholder: "2.00 or 90m" });
  const validate = () => send("validations", { [/[a-z]/i.test(off.value) ? "time" : "amount"]: off.value }, "The stay is validated.");
  const [back, why] = [el("input", { required: true, size: 8, inputMode: "decimal" }), el("input", { required: true, maxLength: 200 })];
  const refund = () => send("refunds", { amount: back.value, why: why.value, id: `refund-${id}` }, "The refund is noted.");
  const isOpen = name === "parking" && ["inside", "due"].includes(bill.state);
  return [
    bill.items?.length > 0 && table({ Item: (item) => `${item.quantity} × ${item.label}`, Amount: (item) => money(item.amount_minor, currency) }, bill.items),
    paymentTable(site, name, bill.payments, currency, done),
    bill.due_minor > 0 && may("attendant", "pay_station") && form(pay,
      ["cash", "card"].map((value) => el("button.go", { value }, `Take ${money(bill.due_minor, currency)} by ${value}`))),
    isOpen && may("attendant", "shop") && form(validate, field("Amount or time off", off), el("button", "Validate")),
    bill.payments?.length > 0 && site.role !== "shop" && form(() => showReceipt(path), el("button", "Receipt")),
    bill.paid_minor > 0 && may() && el("details", el("summary", "Refund"),
      form(refund, field(`Amount in ${currency}`, back), field("Reason", why), el("button", "Note the refund"))),
  ];
}
