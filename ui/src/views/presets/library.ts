import { signal } from "../../lib/signal";
import { type RequestOptions, request, requestJSON } from "../../model/api/client";
import type { BrushDocument, Preset } from "../../model/api/types";

const pathOf = (name: string) => `/presets/${encodeURIComponent(name)}`;

/** The presets on the server, which all users share. */
export class PresetLibrary {
  /** Null until it has been loaded. */
  readonly list = signal<Preset[] | null>(null);

  async load(): Promise<void> {
    this.list.value = (await requestJSON<{ presets: Preset[] }>("/presets")).presets;
  }

  save({ name, document, automatic }: Preset): Promise<void> {
    return this.change(name, { method: "PUT", body: { document, automatic } });
  }

  async setAutomatic(name: string, automatic: boolean): Promise<void> {
    // The copy in the list may be older than what someone else has saved since.
    await this.save({ ...(await requestJSON<Preset>(pathOf(name))), automatic });
  }

  remove(name: string): Promise<void> {
    return this.change(name, { method: "DELETE" });
  }

  /** A preset's brushes, fitted to the axes of an analysis. */
  fitted(name: string, analysisId: string, signal: AbortSignal): Promise<BrushDocument> {
    return requestJSON(`/analyses/${analysisId}${pathOf(name)}`, { method: "POST", signal });
  }

  private async change(name: string, options: RequestOptions): Promise<void> {
    try {
      await request(pathOf(name), options);
    } finally {
      await this.load();
    }
  }
}
