import type { Info } from "../api/types";
import type { Child } from "../lib/dom";

export function studiesPage(_info: Info): Child {
  return null;
}
