// Times, in the site's time zone wherever the browser is.

let zone;

export function useZone(site) {
  zone = Object.values(site.applications)[0]?.time_zone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  return zone;
}

// As 2026-01-31 08:15:00.
const local = (time, timeZone = zone) => new Date(time).toLocaleString("sv-SE", { timeZone });

export const today = (timeZone) => local(Date.now(), timeZone).slice(0, 10);
export const addDays = (day, count) => new Date(Date.parse(day) + count * 86_400_000).toISOString().slice(0, 10);

export const dated = (stamp) => local(stamp).slice(0, 16);

export function when(stamp) {
  if (!stamp) return "";
  const text = local(stamp);
  return text.startsWith(today()) ? text.slice(11) : dated(stamp);
}

// The moment that a date or datetime-local input means at the site.
export function instant(typed) {
  if (!typed) return "";
  const wanted = Date.parse(`${typed.length > 10 ? typed : `${typed}T00:00`}Z`);
  const error = (guess) => Date.parse(`${local(guess).replace(" ", "T")}Z`) - wanted;
  const first = wanted - error(wanted);
  return new Date(first - error(first)).toISOString();
}

export function since(stamp) {
  const minutes = Math.max(0, Math.floor((Date.now() - Date.parse(stamp)) / 60_000));
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
