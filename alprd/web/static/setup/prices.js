// A car park's tariff beside example fees, and a toll's prices.

import { call } from "../parts/api.js";
import { el, field, form, money, table } from "../parts/elements.js";
import { save } from "./saving.js";

const EXAMPLES = { days: "mon-fri", hours: "07:00-17:00", each: "30m", until: "07:00", length: "1h" };
const LABELS = { name: "Name", days: "Days", hours: "Hours", each: "For each", price: "Price", cap: "At most", until: "Until", length: "Up to" };
const filled = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value && Object.keys(value).length));
const input = (value, placeholder = "", size = 9) => el("input", { value: [value ?? []].flat().join(", "), placeholder, size });

// Rows of inputs that can be added and removed. `values` gives those that are not empty.
function rules(heading, keys, rows, sizes = {}) {
  const body = el("div.rules");
  const add = (row = {}) => {
    const inputs = keys.map((key) => Object.assign(input(row[key], EXAMPLES[key], sizes[key]), { name: key }));
    const remove = () => {
      line.remove();
      body.dispatchEvent(new Event("input", { bubbles: true }));
    };
    const line = el("div.row", inputs.map((own) => field(LABELS[own.name], own)), el("button", { type: "button", onclick: remove }, "Remove"));
    body.append(line);
  };
  rows.forEach((row) => add(row));
  const values = () => [...body.children].map((line) => filled(Object.fromEntries([...line.querySelectorAll("input")].map(({ name, value }) => [name, value.trim()]))));
  return {
    node: el("details.whole", { open: rows.length > 0 }, el("summary", heading), body, el("button", { type: "button", onclick: () => add() }, "Add a row")),
    values: () => values().filter((row) => Object.keys(row).length),
  };
}

export function tariffCard(site, tariff) {
  const { currency } = site.applications.parking;
  const [free, each, price, cap] = [input(tariff.free, "none"), input(tariff.then?.each, "1h"), input(tariff.then?.price), input(tariff.daily_cap)];
  const steps = rules("Steps: the whole fee up to a length", ["length", "price"], Object.entries(tariff.steps ?? {}).map(([length, own]) => ({ length, price: own })));
  const bands = rules("Prices by time of day, in place of the above", ["name", "days", "hours", "each", "price", "cap"], tariff.bands ?? []);
  const flat = rules("Flat rates by time of entry", ["name", "days", "hours", "until", "price"], tariff.flat ?? []);
  const typed = () => filled({
    free: free.value.trim(), steps: Object.fromEntries(steps.values().map((step) => [step.length ?? "", step.price ?? ""])),
    then: filled({ each: each.value.trim(), price: price.value.trim() }), bands: bands.values(), flat: flat.values(), daily_cap: cap.value.trim(),
  });
  const examples = el("div", { ariaLabel: "Example fees", role: "region" });
  let asked = 0;

  async function showExamples() {
    const number = ++asked;
    const shown = await call("POST", "/v1/settings/parking/tariff/examples", typed()).then((rows) => {
      const fees = Object.keys(rows[0].fees_minor).map((name) => [`${name}:`, (row) => money(row.fees_minor[name], currency)]);
      return table({ Stay: (row) => el("strong", row.length), ...Object.fromEntries(fees) }, rows);
    }, (fault) => el("p.error", fault.message));
    if (number === asked) examples.replaceChildren(shown);
  }

  const editor = form(() => save("PUT", "parking/tariff", typed()),
    field("Free for", free), field("Then for each", each), field(`Price in ${currency}`, price), field("At most a day", cap),
    steps.node, bands.node, flat.node, el("button.main", "Save the tariff"));
  editor.oninput = showExamples;
  showExamples();
  return el("div.split", el("section.card", el("h2", "Tariff"), editor, el("p.faint", "Cars that are inside keep the tariff that they came under.")),
    el("section.card", el("h2", "Example fees, by time of entry"), examples));
}

export function priceCard(site, name, prices) {
  const asText = (price) => (typeof price === "string" ? price : Object.entries(price).map((pair) => pair.join(" ")).join("; "));
  const byClass = (text = "") => (/[a-z]/i.test(text) ? Object.fromEntries(text.split(";").filter((part) => part.trim()).map((part) => part.trim().split(/\s+(?=\S+$)/))) : text);
  const rows = (Array.isArray(prices) ? prices : [{ price: prices }]).map((row) => ({ ...row, price: asText(row.price) }));
  const rates = rules("The first row that holds applies", ["name", "days", "hours", "price"], rows, { price: 24 });
  const typed = () => {
    const own = rates.values().map((row) => ({ ...row, price: byClass(row.price) }));
    return own.length === 1 && Object.keys(own[0]).length === 1 ? own[0].price : own;
  };
  return el("section.card", el("h2", `Prices of ${name}`),
    form(() => save("PUT", `toll/prices/${encodeURIComponent(name)}`, typed()), rates.node, el("button.main", "Save the prices")),
    el("p.faint", `A price is an amount in ${site.applications.toll.currency}, or one for each class: car 2.50; other 7.00`));
}
