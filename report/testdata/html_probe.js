// Runs first in a report under test, and leaves what it finds in an output element.
const view = {faults: [], saved: {}};
addEventListener("error", event => view.faults.push("error: " + event.message));
addEventListener("securitypolicyviolation", event => view.faults.push("blocked: " + event.blockedURI));

// The page's policy forbids fetching, so the files are noted as they are made.
const files = {}, createObjectURL = URL.createObjectURL;
window.Blob = class extends Blob {
  constructor(parts, options) {
    super(parts, options);
    this.content = parts.join("");
  }
};
URL.createObjectURL = blob => {
  const url = createObjectURL(blob);
  files[url] = blob.content;
  return url;
};

// Wide, narrow, and the figure's own. One that the machine lacks gives way to the last.
const fonts = ["DejaVu Sans,sans-serif", "DejaVu Sans Condensed,Arial Narrow,sans-serif", ""];

function checkTexts(svg) {
  const frame = svg.getBoundingClientRect(), slack = 2;
  for (const text of svg.querySelectorAll("text")) {
    if (parseFloat(getComputedStyle(text).fontSize) * frame.width / svg.getAttribute("width") < 8.75) view.faults.push("tiny: " + text.textContent);
  }
  const boxes = [...svg.querySelectorAll("text")].map(text => [text.textContent, text.getBoundingClientRect()]);
  boxes.forEach(([text, a], i) => {
    if (a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom) view.faults.push("cut off: " + text);
    for (const [other, b] of boxes.slice(0, i)) {
      const across = Math.min(a.right, b.right) - Math.max(a.left, b.left), down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
      if (across > slack && down > slack) view.faults.push(`overlap: ${text} and ${other}`);
    }
  });
}

addEventListener("load", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
  for (const svg of document.querySelectorAll("svg")) {
    for (const font of fonts) {
      svg.style.fontFamily = font;
      checkTexts(svg);
    }
  }
  if (document.documentElement.scrollWidth > innerWidth) view.faults.push("the page scrolls sideways");
  const sinks = document.querySelector("#sinks").parentElement;
  if (sinks.scrollWidth > sinks.clientWidth) view.faults.push("the table of sinks scrolls sideways");
  view.width = innerWidth;
  for (const link of document.querySelectorAll("a[download]:not([hidden])")) view.saved[link.download] = files[link.href];
  view.texts = [...document.querySelectorAll("h1, li, pre, th")].map(element => element.textContent);
  view.elements = [...new Set([...document.querySelectorAll("*")].map(element => element.localName))];
  document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(view);
});
