// The rig editor. It changes the rig file's own contents in place, so keys that it does not show survive.
import { Refusal, get, put } from "../lib/api.js";
import { calibrationEditor } from "../lib/calibration.js";
import { $, el, fill, setText, simulatedBadge } from "../lib/dom.js";
import { UNITS, quantityField, select } from "../lib/entry.js";
import { sentence } from "../lib/format.js";
import { field, onSubmit } from "../lib/forms.js";
import { trouble } from "../lib/shell.js";
import { findDirection, watchDirection } from "./rig/direction.js";
import { PROTOCOLS, ROLES, keyField, optionsOf } from "./rig/keys.js";

const REFRESH_MS = 400;
const LEADING_KEYS = ["name", "role", "bus", "profile"];

const form = $("#rig");
const [schemas, opened, found] = await Promise.all([get("/rig/profiles"), get("/rig"), get("/rig/ports")]);
const rig = opened.rig ?? { bus: [], channel: [] };
const jack = calibrationEditor("jack", rig.jack ?? undefined);
const unfolded = new Set();
// Each channel and its bus as last saved: a live value is shown only beside the settings that gave it.
const savedAs = new Map();
let ports = found.ports;
let readings = {};
let unsaved = false;
let inUse = false;

const hasStem = ({ role }) => ["top", "telltale", "reaction"].includes(role);
const busOf = (channel) => rig.bus.find(({ name }) => name === channel.bus);
const wiring = (channel) => JSON.stringify([{ ...channel, direction: 0, travel: 0 }, busOf(channel)]);
const profileOf = (channel) => schemas.profiles.find(({ name }) => name === channel.profile);
const profilesFor = (channel) => schemas.profiles.filter(({ protocols }) => protocols.includes(busOf(channel)?.protocol));
const button = (words, onclick, attributes) => el("button", { type: "button", onclick, ...attributes }, words);

function freeName(stem, entries) {
  for (let number = 1; ; number++) if (!entries.some(({ name }) => name === `${stem}-${number}`)) return `${stem}-${number}`;
}

function changed() {
  unsaved = true;
  setText($("#saved"), "Not saved yet.");
}

/** Draws again, keeping the focus on the control of the same name. */
function draw(focus = document.activeElement.name) {
  fill($("#buses"), rig.bus.map(busEntry));
  fill($("#channels"), rig.channel.map(channelEntry));
  $("#add-channel").disabled = !rig.bus.length;
  showReadings();
  if (focus) $(`[name="${focus}"]`, form)?.focus();
}

function redrawing(element, adjust) {
  element.addEventListener("input", () => {
    adjust?.();
    draw();
  });
  return element;
}

function entryOf(entry, list, about, live, settings) {
  const fold = () => {
    if (!unfolded.delete(entry)) unfolded.add(entry);
    panel.hidden = !unfolded.has(entry);
    toggle.setAttribute("aria-expanded", unfolded.has(entry));
  };
  const remove = () => {
    list.splice(list.indexOf(entry), 1);
    changed();
    draw();
  };
  const toggle = button("Settings", fold, { "aria-expanded": String(unfolded.has(entry)) });
  const panel = el("div", { class: "settings stack", hidden: !unfolded.has(entry) }, settings, el("div", {}, button("Remove", remove, { class: "danger" })));
  const title = el("h3", {}, entry.name ?? "");
  panel.addEventListener("input", () => setText(title, entry.name ?? ""));
  return el("div", { class: "entry" },
    el("div", { class: "row" }, el("div", { class: "title" }, title, el("span", { class: "hint" }, about.filter(Boolean).join(" · "))), live, toggle),
    el("p", { class: "fault" }), panel);
}

function busEntry(bus, index) {
  const key = (name) => keyField(bus, name, schemas.bus, `bus.${index}`);
  const name = key("name");
  // Those on it now, since a name that is being typed may for a moment be another bus's.
  const channels = rig.channel.filter((channel) => busOf(channel) === bus);
  name.addEventListener("input", () => {
    for (const channel of channels) channel.bus = bus.name;
    fill($("#channels"), rig.channel.map(channelEntry));
  });
  const usePort = (port) => {
    bus.port = port;
    changed();
    draw(`bus.${index}.port`);
  };
  const lookAgain = async () => {
    ({ ports } = await get("/rig/ports"));
    draw();
  };
  const rest = Object.keys(schemas.bus.properties).filter((other) => !["name", "protocol", "port"].includes(other));
  return entryOf(bus, rig.bus, [PROTOCOLS[bus.protocol] ?? bus.protocol, bus.port], null, [
    el("div", { class: "fields" }, name, redrawing(key("protocol")), key("port")),
    el("p", { class: "hint" }, `${ports.length ? "Pick a serial port of this computer" : "No serial port was found. Plug the adapter in and look again"}, or type a network address such as 192.168.1.20:502.`),
    el("div", { class: "row ports" },
      ports.map(({ port, description }) => button(description === "n/a" ? port : `${port}: ${description}`, () => usePort(port), { "aria-pressed": String(port === bus.port) })),
      button("Look again", lookAgain)),
    el("details", {}, el("summary", {}, "Speed and line settings"), el("div", { class: "fields" }, rest.map(key))),
  ]);
}

/** Drops what the channel's new role or profile cannot have. */
function fit(channel, cause) {
  if (cause === "role") {
    delete channel.unit;
    if (!hasStem(channel)) delete channel.travel;
    if (!savedAs.has(channel) && /^[a-z]+-\d+$/.test(channel.name)) channel.name = freeName(channel.role, rig.channel.filter((other) => other !== channel));
  }
  const suitable = profilesFor(channel);
  if (cause === "bus" && !suitable.includes(profileOf(channel))) channel.profile = suitable.length === 1 ? suitable[0].name : undefined;
  const known = profileOf(channel)?.keys.properties;
  if (known && cause !== "role") for (const key of Object.keys(channel)) if (!(key in known)) delete channel[key];
}

function channelEntry(channel, index) {
  const profile = profileOf(channel);
  // Until one is chosen, any profile serves for the keys that all have.
  const schema = (profile ?? schemas.profiles.find(({ name }) => name === "modbus")).keys;
  const options = {
    bus: rig.bus.map(({ name }) => name).filter(Boolean),
    profile: profilesFor(channel).map(({ name }) => name),
    unit: optionsOf("unit", schema) ?? (hasStem(channel) ? UNITS.gauge : UNITS[channel.role]),
  };
  const key = (name) => keyField(channel, name, schema, `channel.${index}`, options[name]);
  const isRequired = (name) => schema.required.includes(name);
  const rest = Object.keys(profile ? schema.properties : {}).filter((name) => !LEADING_KEYS.includes(name) && (name !== "travel" || hasStem(channel)))
    .sort((one, other) => isRequired(other) - isRequired(one));
  const useDirection = (direction, kind) => {
    channel.direction = direction;
    form.elements.directions_for.value = rig.directions_for = kind;
    changed();
    draw();
    form.requestSubmit();
  };
  const live = [
    el("div", { class: "row live" }, el("span", { class: "value" }), el("span", { class: "badge" })),
    hasStem(channel) && button("Find direction", () => findDirection(channel, rig.directions_for, useDirection), { class: "find" }),
  ];
  const about = [ROLES[channel.role], channel.profile, hasStem(channel) && `counts ${channel.direction === -1 ? "down" : "up"} under load`];
  return entryOf(channel, rig.channel, about, live, el("div", { class: "fields" },
    key("name"),
    LEADING_KEYS.slice(1).map((name) => redrawing(key(name), () => fit(channel, name))),
    rest.map((name) => (name === "direction" ? redrawing(key(name)) : key(name)))));
}

function showReadings() {
  [...$("#channels").children].forEach((entry, index) => {
    const channel = rig.channel[index];
    const isSaved = savedAs.get(channel) === wiring(channel);
    const { value, unit, quality = "waiting", hint = "" } = (isSaved && readings[channel.name]) || {};
    const [words, tone] = !isSaved ? ["Save to see it", ""] : quality === "ok" ? ["Live", "good"]
      : quality === "waiting" ? ["No reading", "warn"] : [quality === "backoff" ? "No answer" : sentence(quality.replaceAll("_", " ")), "bad"];
    const decimals = { in: 4, mm: 3 }[unit];
    setText($(".value", entry), value == null ? "" : `${decimals ? value.toFixed(decimals) : Number(value.toPrecision(6))} ${unit}`);
    setText($(".badge", entry), words);
    $(".badge", entry).className = `badge ${tone}`;
    setText($(".fault", entry), hint);
    if ($(".find", entry)) $(".find", entry).disabled = value == null || inUse;
  });
}

function showState({ in_use_by: test, ...state }) {
  inUse = test != null;
  fill($("#marks"), simulatedBadge(state));
  $("#welcome").hidden = Boolean(state.rig);
  $("#locked").hidden = !inUse;
  setText($("#locked"), inUse ? `“${test}” is running on this rig. The rig cannot be changed until that test ends.` : "");
  $("#save").disabled = inUse;
}

async function keepFresh() {
  try {
    const [state, live] = await Promise.all([get("/rig"), get("/rig/readings")]);
    showState(state);
    readings = live.channels;
    trouble();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    readings = {};
    trouble(error.message);
  }
  showReadings();
  watchDirection(readings);
  setTimeout(keepFresh, REFRESH_MS);
}

function add(list, entry, path) {
  list.push(entry);
  unfolded.add(entry);
  changed();
  draw(`${path}.${list.length - 1}.name`);
}

function addChannel() {
  const last = rig.channel.at(-1);
  const channel = { name: freeName("top", rig.channel), role: "top", bus: (busOf(last ?? {}) ?? rig.bus[0]).name };
  fit(channel, "bus");
  add(rig.channel, channel, "channel");
}

function generalFields() {
  const rate = quantityField("Readings a second", "rate", UNITS.rate, "1 suits most tests.");
  $("input", rate).quantity = rig.rate ?? "1 Hz";
  rate.addEventListener("input", () => (rig.rate = $("input", rate).quantity ?? null));
  const kind = select({ name: "directions_for" }, [["", "Not recorded"], ["modulus", "Modulus tests"], ["uplift", "Uplift tests"]]);
  kind.value = rig.directions_for ?? "";
  kind.addEventListener("input", () => {
    const reverses = Boolean(rig.directions_for && kind.value);
    rig.directions_for = kind.value || null;
    if (reverses) for (const channel of rig.channel.filter(hasStem)) channel.direction = -(channel.direction ?? 1);
    $("#reversed").hidden = !reverses;
    setText($("#reversed"), "The pier moves the other way, so each gauge's direction has been reversed. For any gauge that you mount differently, use Find direction again.");
    draw();
  });
  return [field("Directions are set for", kind, "A pier goes down in one test, and up in the other."), rate];
}

function unfoldProblems(error) {
  for (const name of Object.keys(error.fields ?? {})) {
    const [list, index] = name.split(".");
    if (list !== "bus" && list !== "channel") continue;
    if (index === undefined) error.fields[name] = `add at least one ${list === "bus" ? "connection" : "gauge"}`;
    else unfolded.add(rig[list][index]);
  }
  draw();
  setText($("#saved"), "Not saved.");
  throw error;
}

function noteSaved() {
  for (const channel of rig.channel) savedAs.set(channel, wiring(channel));
  unsaved = false;
}

onSubmit(form, async () => {
  const state = await put("/rig", { ...rig, jack: jack.read() ?? null }).catch(unfoldProblems);
  readings = {};
  noteSaved();
  showState(state);
  unfolded.clear();
  draw();
  setText($("#saved"), `Saved to ${state.file}.`);
});

form.addEventListener("input", changed);
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
$("#add-bus").addEventListener("click", () => add(rig.bus, { name: freeName("cable", rig.bus) }, "bus"));
$("#add-channel").addEventListener("click", addChannel);
fill($("#general"), generalFields());
fill($("#jack"), jack.element);
noteSaved();
showState(opened);
draw();
form.hidden = false;
keepFresh();
