// A reader's question, under a preview of the file (dashboard.tabs.records.question).
import { h } from "../shared/dom.js";

export function createQuestion(el, send) {
  const MOST_BUTTONS = 6;

  function answers({ option, choices }) {
    if (choices.length && choices.length <= MOST_BUTTONS) {
      return choices.map((answer) =>
        h(
          "button",
          {
            type: "button",
            class: "primary",
            title: "Read the file with this answer.",
            onclick: () => send({ answer }),
          },
          answer,
        ),
      );
    }
    const field = choices.length
      ? h(
          "select",
          { name: "answer", "aria-label": "Answer" },
          choices.map((answer) => h("option", { value: answer }, answer)),
        )
      : h("input", { name: "answer", "aria-label": "Answer", type: "number", min: 1e-6, step: "any", required: true });
    // Not on the form's submit event, which a sandboxed frame may forbid.
    const onclick = (event) => {
      event.preventDefault();
      if (field.reportValidity()) send({ answer: field.value });
    };
    return [
      field,
      option === "fs" && "Hz",
      h("button", { class: "primary", title: "Read the file with this answer.", onclick }, "Open"),
    ];
  }

  return {
    update(props) {
      if (!props.text) return el.replaceChildren();
      const rows = props.preview.map((cells) =>
        h(
          "tr",
          {},
          cells.map((cell) => h("td", {}, cell)),
        ),
      );
      el.replaceChildren(
        h(
          "form",
          { "aria-label": "Question" },
          h(
            "div",
            { class: "ask" },
            h("h2", { class: "heading" }, props.title),
            h("p", { role: "alert" }, props.text),
            h(
              "div",
              { class: "answers" },
              answers(props),
              h(
                "button",
                { type: "button", title: "Leave this unanswered.", onclick: () => send({ skip: true }) },
                props.skip,
              ),
            ),
          ),
          rows.length > 0 && h("div", { class: "preview" }, h("table", { "aria-label": "Preview of the file" }, rows)),
        ),
      );
    },
  };
}
