// Makes and updates elements. Text only ever becomes text nodes: nothing here, or anywhere, parses HTML.

/**
 * @typedef {Node | string | null | undefined | false} Child
 * @typedef {Record<string, string | number | boolean | null | undefined | ((event: MouseEvent) => void)>} Attributes
 *   A function is the handler of clicks.
 */

const SHAPES = new Set(["svg", "g", "path", "rect", "circle", "text", "title"]);

/**
 * @param {string} tag  With its classes, as in `span.name.wide`.
 * @param {Attributes} attributes
 * @param {...(Child | Child[])} children
 */
export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const node = SHAPES.has(name)
    ? document.createElementNS("http://www.w3.org/2000/svg", name)
    : document.createElement(name);
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.onclick = value;
    else if (key === "class") classes.push(String(value || ""));
    else if (value !== null && value !== undefined && (value !== false || key.startsWith("aria-"))) {
      assign(node, key, String(value));
    }
  }
  if (classes.some(Boolean)) node.setAttribute("class", classes.filter(Boolean).join(" "));
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}

/**
 * The page's security policy forbids a `style` attribute, but not the property.
 * @param {HTMLElement | SVGElement} node @param {string} key @param {string} value
 */
function assign(node, key, value) {
  if (key === "style") node.style.cssText = value;
  else node.setAttribute(key, value);
}

/**
 * Makes the children of `parent` like these. It keeps the elements that it can, so that the focus, the scrolling and a
 * click in progress survive.
 * @param {Element} parent @param {(Child | Child[])[]} children
 */
export function patch(parent, ...children) {
  const wanted = children
    .flat()
    .flatMap((child) => (child ? [typeof child === "string" ? new Text(child) : child] : []));
  const present = [...parent.childNodes];
  wanted.forEach((next, index) => {
    const old = present[index];
    if (!old) parent.append(next);
    else if (old.nodeName !== next.nodeName) old.replaceWith(next);
    else if (isElement(old) && isElement(next)) update(old, next);
    else if (old.nodeValue !== next.nodeValue) old.nodeValue = next.nodeValue;
  });
  for (const old of present.slice(wanted.length)) old.remove();
}

/** @param {Node} node @returns {node is HTMLElement | SVGElement} */
function isElement(node) {
  return node.nodeType === Node.ELEMENT_NODE;
}

/** @param {HTMLElement | SVGElement} old @param {HTMLElement | SVGElement} next */
function update(old, next) {
  for (const key of old.getAttributeNames()) if (!next.hasAttribute(key) && key !== "open") old.removeAttribute(key);
  for (const { name, value } of next.attributes) if (old.getAttribute(name) !== value) assign(old, name, value);
  old.onclick = next.onclick;
  patch(old, [...next.childNodes]);
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** An element that has a value, or can be disabled. @param {string} id */
export const control = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** A sentence whose source text stands between backquotes. @param {string} text */
export function sentence(text) {
  return text.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part));
}

/** @param {string} text */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {number} count */
export const figure = (count) => count.toLocaleString("en");

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} value @param {number} least @param {number} most */
export const clamp = (value, least, most) => Math.max(least, Math.min(value, most));
