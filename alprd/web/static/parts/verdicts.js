// What a gate has decided, in words and a tone: go, stop, ask or idle.

import { title } from "./elements.js";

const REASONS = {
  visitor: "Visitor", permit: "Permit holder", paid: "Paid", free: "Nothing to pay", account: "On account",
  entry: "Entering", by_hand: "Opened by hand", listed: "On the list", look_alike: "Much like a listed plate",
  unpaid: "Must pay", full: "The car park is full", deny_list: "On the deny list", no_credit: "The account has no credit",
  unsure: "The plate is unclear", no_read: "No plate was read", no_entry: "No entry was found",
  too_long: "The stay is too long to be sure", clock_step: "The clock has changed during the stay",
  stale: "The news came too late", queued: "Behind another vehicle", relay_error: "The relay failed",
  not_listed: "Not on the list", passback: "Already inside", replayed: "The news came too late",
  expired: "The permit has expired", not_yet_valid: "The permit is not valid yet", wrong_gate: "Not allowed at this gate",
  outside_schedule: "Not allowed at this time", mismatch: "Not the listed vehicle", class_mismatch: "Not the class of its account",
};
const DOUBTS = ["unsure", "no_read", "no_entry", "too_long", "clock_step", "stale", "replayed", "queued", "unpaid", "interrupted", "was_refused", "class_mismatch"];

export function verdict(vehicle) {
  if (!vehicle) return { tone: "idle", head: "No vehicle", reason: "" };
  const isBare = vehicle.reason === "unsure" && !vehicle.text && !vehicle.candidates?.length;
  const words = isBare ? REASONS.no_read : (REASONS[vehicle.reason] ?? title(vehicle.reason));
  const reason = vehicle.account_class ? `${words}, which is ${vehicle.account_class}` : words;
  if (vehicle.state === "granted") return { tone: "go", head: "Open", reason };
  if (vehicle.state === "failed") return { tone: "stop", head: "Not opened", reason };
  return DOUBTS.includes(vehicle.reason) ? { tone: "ask", head: "Waiting", reason } : { tone: "stop", head: "Refused", reason };
}
