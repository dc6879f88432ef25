import { signal } from "../lib/signal";
import type { Schemas } from "./api/types";

/** The midline that the slices draw, so that it can be checked. */
export const drawnMidline = signal<Schemas["Midline"] | null>(null);
