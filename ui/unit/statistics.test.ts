import { expect, test } from "vitest";
import { columnNotation } from "../src/views/statistics/table";

test("a column has one scale and one number of decimals", () => {
  const slopes = columnNotation([{ count: 9, q1: -0.00251, q3: 0.0001 }, { count: 0 }], "mm²/s");
  expect([slopes.unit, slopes.format(-0.00251), slopes.format(0.0001)]).toEqual(["×10⁻³ mm²/s", "−2.51", "0.10"]);
  expect(columnNotation([{ count: 9, q1: 80, q3: 1234.4 }], "").format(1234.4)).toBe("1234");
  expect(columnNotation([{ count: 0 }], "").format(undefined)).toBe("–");
});
