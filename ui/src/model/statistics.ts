import { signal } from "../lib/signal";

/** Whether the table of statistics is open. Nothing is measured while it is not. */
export const statisticsShown = signal(false);
