// Serves OHIF in front of an archive, and reads the labels that it shows.

import { once } from "node:events";
import { createReadStream, existsSync } from "node:fs";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join, resolve } from "node:path";
import type { Page } from "@playwright/test";
import type { Voxel } from "./masks";

const dist = resolve(import.meta.dirname, "../../.tools/ohif");
const types: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".wasm": "application/wasm",
};

const config = {
  routerBasename: null,
  extensions: [],
  modes: [],
  showStudyList: false,
  maxNumberOfWebWorkers: 1,
  investigationalUseDialog: { option: "never" },
  defaultDataSourceName: "archive",
  dataSources: [
    {
      namespace: "@ohif/extension-default.dataSourcesModule.dicomweb",
      sourceName: "archive",
      configuration: {
        name: "archive",
        qidoRoot: "/dicom-web",
        wadoRoot: "/dicom-web",
        imageRendering: "wadors",
        thumbnailRendering: "wadors",
        enableStudyLazyLoad: true,
        omitQuotationForMultipartRequest: true,
      },
    },
  ],
};

/** The scripts that ship with OHIF under these names call outside servers. */
const ownScripts: Record<string, string> = {
  "/app-config.js": `window.config = ${JSON.stringify(config)};`,
  "/init-service-worker.js": "",
};

export async function serveOHIF(archive: string): Promise<AsyncDisposable & { url: string }> {
  if (!existsSync(dist)) throw new Error("OHIF is not installed. Run scripts/test-viewers, which installs it.");
  const server = createServer((incoming, answer) => {
    const { pathname, search } = new URL(incoming.url ?? "/", archive);
    if (pathname.startsWith("/dicom-web")) {
      const onward = request(new URL(pathname + search, archive), { headers: incoming.headers }, (reply) => {
        reply.pipe(answer.writeHead(reply.statusCode ?? 502, reply.headers));
      });
      onward.on("error", () => answer.destroy()).end();
      return;
    }
    const file = join(dist, extname(pathname) ? pathname : "index.html");
    answer.setHeader("Content-Type", types[extname(file)] ?? "application/octet-stream");
    if (pathname in ownScripts) answer.end(ownScripts[pathname]);
    else if (existsSync(file)) createReadStream(file).pipe(answer);
    else answer.writeHead(404).end();
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async [Symbol.asyncDispose]() {
      server.closeAllConnections();
      await once(server.close(), "close");
    },
  };
}

/** Opens a SEG over its images. Each label is placed by the geometry of the image that OHIF draws it on. */
export async function shownLabels(page: Page, url: string, study: string, series: string[]): Promise<Voxel[]> {
  const patience = { timeout: 200_000, polling: 200 };
  await page.goto(`${url}/viewer?StudyInstanceUIDs=${study}&SeriesInstanceUIDs=${series.join(",")}`);
  await page.waitForFunction(
    () => {
      const viewports = window.services?.cornerstoneViewportService;
      const isDrawn = (id) => viewports.getCornerstoneViewport(id)?.viewportStatus === "rendered";
      return viewports?.getViewportIds().some(isDrawn);
    },
    null,
    patience,
  );
  await page.evaluate(() => {
    const { viewportGridService: grid, displaySetService } = window.services;
    const seg = displaySetService.getActiveDisplaySets().find(({ Modality }) => Modality === "SEG");
    grid.setDisplaySetsForViewport({
      viewportId: grid.getActiveViewportId(),
      displaySetInstanceUIDs: [seg.displaySetInstanceUID],
    });
  });
  // OHIF's tour for newcomers covers the page.
  await page.locator("[data-cy=yes-hydrate-btn]").dispatchEvent("click", {}, { timeout: patience.timeout });
  await page.waitForFunction(() => window.services.segmentationService.getSegmentations().length, null, patience);
  return page.evaluate(() => {
    const { cache, metaData } = window.cornerstone;
    const [{ representationData }] = window.services.segmentationService.getSegmentations();
    return representationData.Labelmap.imageIds.flatMap((id) => {
      const labels = cache.getImage(id);
      const plane = metaData.get("imagePlaneModule", labels.referencedImageId);
      return Array.from(labels.getPixelData()).flatMap((label, n) => {
        const across = (n % plane.columns) * plane.columnPixelSpacing;
        const down = Math.floor(n / plane.columns) * plane.rowPixelSpacing;
        const place = (axis) =>
          Number(plane.imagePositionPatient[axis]) + across * plane.rowCosines[axis] + down * plane.columnCosines[axis];
        return label ? [[place(0), place(1), place(2), label]] : [];
      });
    });
  });
}
