import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { expect } from "@playwright/test";
import type { Analysis, BrushDocument, Study } from "../src/model/api/types";

export const binary = resolve(import.meta.dirname, "..", process.env.CIPD_BINARY ?? "../bin/cipd");

/** Different ports that are free on loopback. */
export async function freePorts(count: number): Promise<number[]> {
  const listeners = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(listeners.map((listener) => once(listener, "listening")));
  const ports = listeners.map((listener) => (listener.address() as AddressInfo).port);
  await Promise.all(listeners.map((listener) => once(listener.close(), "close")));
  return ports;
}

export interface ServerOptions {
  /** More arguments of `cipd serve`. */
  args?: string[];
  env?: Record<string, string>;
  /** Such as "/tools/cipd". */
  basePath?: string;
  /** Runs on the empty data folder before the first start. */
  prepare?: (dataDir: string) => void;
}

/** A running `cipd serve` with a data folder of its own. */
export class Server {
  /** The page's address, ending in a slash. */
  readonly url: string;
  readonly dataDir = mkdtempSync(join(tmpdir(), "cipd-e2e-"));
  private process: ChildProcess | null = null;

  private constructor(
    readonly httpPort: number,
    readonly dicomPort: number,
    private readonly options: ServerOptions,
  ) {
    this.url = `http://127.0.0.1:${httpPort}${options.basePath ?? ""}/`;
  }

  static async start(options: ServerOptions = {}): Promise<Server> {
    const [httpPort, dicomPort] = await freePorts(2);
    const server = new Server(httpPort, dicomPort, options);
    options.prepare?.(server.dataDir);
    await server.run();
    return server;
  }

  /** Starts the process: at first, and again after `kill`, on the same ports and data. */
  async run(): Promise<void> {
    const { args = [], env, basePath } = this.options;
    const addresses = ["--http", `127.0.0.1:${this.httpPort}`, "--dicom", `127.0.0.1:${this.dicomPort}`];
    const prefix = basePath ? ["--base-path", basePath] : [];
    const child = spawn(binary, ["serve", "--data", this.dataDir, ...addresses, ...prefix, ...args], {
      env: { ...process.env, ...env },
    });
    this.process = child;
    let log = "";
    child.stderr.on("data", (chunk) => {
      log += chunk;
    });
    await new Promise<void>((ready, fail) => {
      child.stdout.on("data", (chunk) => String(chunk).includes("http") && ready());
      child.on("error", (error) => fail(new Error(`Build ${binary} or set CIPD_BINARY: ${error.message}`)));
      child.on("close", (code) => fail(new Error(`cipd serve ended with status ${code}:\n${log}`)));
    });
  }

  async kill(): Promise<void> {
    if (this.process?.kill("SIGKILL")) await once(this.process, "close");
  }

  /** The most memory that the process has held, as Linux counts it. */
  peakMegabytes(): number {
    const status = readFileSync(`/proc/${this.process?.pid}/status`, "utf8");
    return Math.round((Number(/VmHWM:\s*(\d+)/.exec(status)?.[1]) * 1024) / 1e6);
  }

  /** Ends the process and removes its data. */
  async stop(): Promise<void> {
    await this.kill();
    rmSync(this.dataDir, { recursive: true, force: true });
  }

  /** Calls the API, as `api("/studies")`, and throws unless that succeeds. */
  async api(path: string, init?: RequestInit): Promise<Response> {
    const response = await fetch(`${this.url}api/v1${path}`, init);
    if (!response.ok) throw new Error(`${path}: ${response.status} ${await response.text()}`);
    return response;
  }

  async json<T>(path: string): Promise<T> {
    return (await this.api(path)).json() as Promise<T>;
  }

  /** Waits for a finished analysis that `wanted` accepts. */
  async analysis(wanted: (analysis: Analysis, study: Study) => boolean = () => true): Promise<Analysis> {
    let found: Analysis | undefined;
    const status = async () => {
      const { studies } = await this.json<{ studies: Study[] }>("/studies");
      found = studies.flatMap((study) => study.analyses.filter((analysis) => wanted(analysis, study)))[0];
      return found?.status ?? "absent";
    };
    await expect.poll(status, { intervals: [100], timeout: 150_000 }).toMatch(/ready|failed/);
    if (found?.status !== "ready") throw new Error(`The analysis failed: ${found?.error}`);
    return found;
  }

  /** The demo's diffusion phantom, with the axes FA, MD and RD. */
  head(): Promise<Analysis> {
    return this.analysis((analysis, study) => study.synthetic && analysis.fields.includes("FA"));
  }

  /** The demo's tumour, with the axes T1, T1ce, T2 and FLAIR. */
  tumour(): Promise<Analysis> {
    return this.analysis((analysis, study) => study.synthetic && analysis.fields.includes("FLAIR"));
  }

  /** The demo's sphere of three tissues. */
  sphere(): Promise<Analysis> {
    return this.analysis((analysis, study) => study.synthetic && /sphere/i.test(study.description + analysis.name));
  }

  /** Uploads files and waits for their analysis. */
  async upload(...paths: string[]): Promise<Analysis> {
    const body = new FormData();
    for (const path of paths) body.append("files", new Blob([readFileSync(path)]), basename(path));
    const { studies } = (await (await this.api("/uploads", { method: "POST", body })).json()) as { studies: string[] };
    return this.analysis((_, study) => studies.includes(study.id));
  }

  brushes(analysis: Analysis): Promise<BrushDocument> {
    return this.json(`/analyses/${analysis.id}/brushes`);
  }

  /** Replaces the saved features, as another user would. */
  async setFeatures(analysis: Analysis, features: unknown[]): Promise<void> {
    const path = `/analyses/${analysis.id}/brushes`;
    const stored = await this.api(path);
    const { fields } = (await stored.json()) as BrushDocument;
    await this.api(path, {
      method: "PUT",
      headers: { "Content-Type": "application/json", "If-Match": stored.headers.get("ETag") ?? "" },
      body: JSON.stringify({ version: 1, fields, features }),
    });
  }
}
