// How much room the page has.

export const EMBEDDED = new URLSearchParams(location.search).has("embed");
const [LOWEST_FRAME_PX, HIGHEST_FRAME_PX] = [480, 900];
const FRAME_PX = Math.min(Math.max(innerHeight, LOWEST_FRAME_PX), HIGHEST_FRAME_PX);
const FRAMED = EMBEDDED && parent !== window;

/** Not innerWidth, which on a phone grows with whatever is too wide for the screen. */
export const screenWidth = () => document.documentElement.clientWidth;

/** The height that figures are fitted to. A frame grows with its content, which must not grow in turn. */
export const screenHeight = () => (FRAMED ? FRAME_PX : innerHeight);

if (FRAMED) document.documentElement.style.setProperty("--screen", `${FRAME_PX}px`);
