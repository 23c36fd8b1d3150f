// The money that was taken, and how full the car park was.

import { address, follow, get } from "../parts/api.js";
import { barChart } from "../parts/chart.js";
import { amount, choice, days, el, field, filterForm, money, table, title } from "../parts/elements.js";
import { addDays, today, when } from "../parts/times.js";

// A day without takings is a gap in the chart, not left out of it.
function everyDay(bars, { since, until }) {
  const count = (Date.parse(until) - Date.parse(since)) / 86_400_000;
  const all = count <= 400 ? Array.from({ length: count }, (_, place) => addDays(since, place)) : bars.map(({ label }) => label);
  return all.map((day) => ({ label: day.slice(5), value: bars.find(({ label }) => label === day)?.value ?? 0 }));
}

export async function takings(main, site, signal) {
  const names = ["parking", "toll"].filter((name) => site.applications[name]);
  const hasShifts = names.some((name) => site.applications[name].shifts.length);
  const [which, by] = [choice(names), choice(["day", "month", hasShifts && "shift", "user", "method"].filter(Boolean))];
  const now = today(site.applications[names[0]].time_zone);
  const [span, download] = [days(addDays(now, -13), now), el("a.button", "Export CSV")];
  const [sums, rows, fullness] = [el("section.card"), el("section.card"), el("section.card", { hidden: true })];

  async function load() {
    const [name, terms] = [which.value, { by: by.value, ...span.terms() }];
    const { currency, capacity, time_zone: zone } = site.applications[name];
    const [found, ofToday] = await Promise.all([terms, { since: today(zone) }].map((own) => get(`/v1/${name}/takings`, own)));
    const total = (list) => money(list.filter((row) => row.currency === currency).reduce((sum, row) => sum + row.taken_minor, 0), currency);
    const bars = found.filter((row) => row.currency === currency).map((row) => ({ label: row[terms.by], value: row.taken_minor }));
    const width = sums.clientWidth - 26;
    const sum = (key) => (row) => row[key] !== undefined && row[key] !== 0 && money(row[key], row.currency);
    download.href = address(`/v1/${name}/takings.csv`, terms);
    sums.replaceChildren(
      el("div.row.spread", el("div", el("p.faint", "Taken today"), el("p.figure", total(ofToday))), el("div", el("p.faint", "In these days"), el("p.figure", total(found)))),
      bars.length ? barChart(`Takings in ${currency}`, terms.by === "day" ? everyDay(bars, terms) : bars, width, (minor) => amount(minor, currency)) : "");
    rows.replaceChildren(table({
      [title(terms.by)]: (row) => el("strong", row[terms.by]), "Payments:": (row) => row.payments, "Paid:": sum("paid_minor"),
      "Refunded:": sum("refunded_minor"), "Reversed:": sum("reversed_minor"), "Taken:": (row) => money(row.taken_minor, row.currency),
      ...(found[0]?.bills !== undefined && { "Billed:": sum("billed_minor") }),
    }, ["user", "method"].includes(terms.by) ? found : found.reverse(), null, "Nothing was taken or billed in these days."));
    const points = name === "parking" ? await get("/v1/parking/occupancy/history", span.terms()) : [];
    const label = ({ time }) => (when(time).length > 8 ? when(time).slice(5) : when(time).slice(0, 5));
    fullness.hidden = !points.length;
    if (points.length) {
      fullness.replaceChildren(el("h2", `Vehicles inside${capacity ? `, with room for ${capacity}` : ""}`),
        barChart("Vehicles inside", points.map((point) => ({ label: label(point), value: point.occupancy })), width, String, capacity ?? 0));
    }
  }

  const filter = filterForm(load, names.length > 1 && field("Of", which), field("By", by), span.fields, el("button.main", "Show"), download);
  which.onchange = by.onchange = () => filter.requestSubmit();
  main.append(el("section.card", filter), sums, fullness, rows);
  await follow(signal, [...names, "account"], load);
}
