import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { expect, openWorkbench } from "./harness";
import { push } from "./peers";
import { exportAs, scratch, test } from "./scans";
import { freePorts, type Server } from "./server";

/** Begins a STOW-RS request with one whole instance, and holds it open until the result is called. */
function holdDelivery(server: Server, instance: Buffer): () => Promise<void> {
  const headers = { "Content-Type": 'multipart/related; type="application/dicom"; boundary=PART' };
  const sending = request(`${server.url}dicom-web/studies`, { method: "POST", headers });
  const part = Buffer.concat([Buffer.from("--PART\r\nContent-Type: application/dicom\r\n\r\n"), instance]);
  for (const chunk of [part, "\r\n", part]) sending.write(chunk);
  return async () => {
    const [response] = await once(sending.end("\r\n--PART--\r\n"), "response");
    response.resume();
  };
}

/** Moves an instance to a series of its own, since a mere copy outdates nothing. */
function inAnotherSeries(instance: Buffer): Buffer {
  const seriesUid = instance.indexOf("\x20\x00\x0e\x00UI") + 8;
  instance.write("1.99", seriesUid);
  return instance;
}

test("a result that later files may outdate says so in the list, the workbench and exports", async ({
  page,
  serve,
  scan,
}) => {
  const [port] = await freePorts(1);
  const config = scratch("cipd.toml");
  writeFileSync(config, `[[destination]]\nname = "PACS"\naddress = "127.0.0.1:${port}"\naet = "PACS"`);
  const server = await serve({ args: ["--config", config] });
  await push(server, scan("slices"));
  const analysis = await server.analysis();
  await server.setFeatures(analysis, [{ name: "All", brushes: [{ on: "range", field: "FA", range: [0, 1] }] }]);
  await page.goto(server.url);
  const finish = holdDelivery(server, inAnotherSeries(readFileSync(scan("slices", readdirSync(scan("slices"))[0]))));

  const reason = "Possibly out of date: more files";
  const study = page.getByRole("article");
  await expect(study).toContainText(new RegExp(`${reason}.*Waiting for files`));
  await expect(study.getByRole("button", { name: "Cancel" })).toHaveCount(0);

  await openWorkbench(page, server, analysis);
  await expect(page.getByRole("alert")).toContainText(reason);
  const badge = page.getByText("Earlier result", { exact: true });
  await expect(badge).toBeVisible();
  await page.getByRole("button", { name: "Send to PACS" }).click();
  const dialog = page.getByRole("dialog");
  await expect(dialog).toContainText(reason);
  await expect(dialog.getByRole("button", { name: "Send anyway" })).toBeEnabled();
  await dialog.getByRole("button", { name: "Done" }).click();
  const record = exportAs(page, "Record");
  await dialog.getByRole("button", { name: "Export anyway" }).click();
  expect(JSON.parse(readFileSync(await (await record).path(), "utf8")).warnings[0]).toContain(reason);

  await finish();
  await expect(badge).toHaveCount(0);
  await expect(page.locator(".banners")).toBeEmpty();
  await expect(page.locator(".workbench")).toHaveAttribute("data-revision", "1");

  // The dialog would show the volumes of one result, and send the mask of the next.
  await page.getByRole("button", { name: "Send to PACS" }).click();
  await expect(dialog).toBeVisible();
  const headers = { "Content-Type": "application/json" };
  await server.api(`/analyses/${analysis.id}/options`, { method: "PUT", headers, body: '{"radius": 1}' });
  await expect(page.locator(".workbench")).toHaveAttribute("data-revision", "2");
  await expect(dialog).toHaveCount(0);
});
