// The table of stations, with a button to mute each station and each of its channels.
import { command } from "./api.js";
import { byId, element, isPressed, setPressed, setText, syncRows } from "./dom.js";
import { duration, fixed, stateName } from "./format.js";
import { dataOf, watch } from "./state.js";
import { mayChange } from "./toolbar.js";

const dialog = byId("stations-dialog");

function muteButton(name, label) {
  const button = element("button", { className: "small", value: name, disabled: !mayChange() }, label);
  button.ariaLabel = `Mute ${name}`;
  button.dataset.changes = "";
  const report = (text) => setText(byId("stations-error"), text);
  button.onclick = () => command("mute", { channel: name, muted: !isPressed(button) }, report);
  return button;
}

function createRow({ station, channels }) {
  const buttons = [muteButton(station, "Station")];
  for (const channel of channels) {
    if (channel !== station) buttons.push(muteButton(channel, channel.split(".").at(-1) || channel));
  }
  const state = element("td", {}, element("strong"));
  const mute = element("td", { className: "wide" }, ...buttons);
  return element("tr", {}, element("td", {}, station), state, element("td"), element("td"), mute);
}

function updateRow(row, { state, silent_s, latency_s, gaps }) {
  row.dataset.state = state;
  setText(row.querySelector("strong"), state === "silent" ? `silent ${duration(silent_s)}` : stateName(state));
  setText(row.cells[2], duration(latency_s));
  setText(row.cells[3], fixed(gaps));
}

function redraw() {
  if (!dialog.open) return;
  const keyOf = ({ station, channels }) => [station, ...channels].join();
  syncRows(byId("station-rows"), dataOf("stations")?.stations ?? [], keyOf, createRow, updateRow);
  const muted = new Set(dataOf("survey")?.muted);
  for (const button of byId("station-rows").querySelectorAll("button")) setPressed(button, muted.has(button.value));
}

byId("list-stations").onclick = () => {
  dialog.showModal();
  redraw();
};

watch(["stations", "survey"], redraw);
