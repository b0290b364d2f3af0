// The banner that says why the page waits for the service.

import { button, fill, h } from "../common/dom.js";

const banners = new Set();
let shownMessage = null;

function draw() {
  const [banner] = banners;
  if (banner?.message === shownMessage) return; // a screen reader would say it again
  shownMessage = banner?.message;
  const clickAll = () => banners.forEach((each) => each.click());
  fill(document.getElementById("banner"), banner && [h("span", {}, banner.message), button(banner.action, clickAll)]);
}

/** Shows a message with a button. Returns `clicked`, a promise of a press, and `end`, which removes the message. */
export function showBanner(message, action) {
  const banner = { message, action };
  const clicked = new Promise((resolve) => (banner.click = resolve));
  banners.add(banner);
  queueMicrotask(draw);
  const end = () => {
    banners.delete(banner);
    queueMicrotask(draw);
  };
  return { clicked, end };
}
