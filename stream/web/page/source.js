// The dialog that moves the source.
import { command } from "./api.js";
import { byId, setOptions, setText } from "./dom.js";
import { allOf, dataOf } from "./state.js";

const [dialog, x, y, from, automatic] = ["dialog", "x", "y", "from", "auto"].map((name) => byId(`source-${name}`));

const report = (text) => setText(byId("source-error"), text);

function enablePosition() {
  x.disabled = y.disabled = automatic.checked;
}

byId("move-source").onclick = () => {
  const survey = dataOf("survey");
  const stack = survey.stacks.find(({ name }) => name === survey.current_stack);
  [x.value, y.value] = (survey.source_m ?? stack?.source_m)?.map((metres) => Number(metres.toFixed(3))) ?? ["", ""];
  const shots = allOf("shot").map((event) => event.data.id).sort((a, b) => b - a);
  const options = shots.map((id) => [String(id), `Shot ${id} and after`]);
  setOptions(from, survey.mode === "finished" ? options : [["", "The shots to come"], ...options]);
  from.selectedIndex = survey.mode === "finished" ? shots.length - 1 : 0;
  automatic.checked = false;
  enablePosition();
  report("");
  dialog.showModal();
};

automatic.onchange = enablePosition;
byId("source-cancel").onclick = () => dialog.close();

byId("source-form").onsubmit = async (event) => {
  event.preventDefault();
  const fields = {
    source_m: automatic.checked ? null : [Number(x.value), Number(y.value)],
    from_shot: from.value ? Number(from.value) : null,
  };
  if (await command("source", fields, report)) dialog.close();
};
