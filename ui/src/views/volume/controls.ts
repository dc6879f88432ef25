// The volume's settings, and the controls that change them.

import { field, iconButton, section, segmented, select, slider } from "../../lib/controls";
import { type Child, h, when } from "../../lib/dom";
import { capitalised } from "../../lib/format";
import { icons } from "../../lib/icons";
import { menu, popover } from "../../lib/overlays";
import { preference } from "../../lib/preference";
import { bound, computed, signal } from "../../lib/signal";
import { home, standardViews } from "./camera";
import { type Settings, shadings } from "./scene";

const cubeIcon = "M8 1.8 13.5 5v6L8 14.2 2.5 11V5ZM2.5 5 8 8.2 13.5 5M8 8.2v6";
const clipIcon = "M6 2.9a5.5 5.5 0 0 0 0 10.2ZM9 1.5v13m2.5-10.7.4.4m1.3 2.2.2.6m0 2-.2.6m-1.3 2.2-.4.4";

const samplingRates = [0.3, 0.5, 1, 2];
/** The anatomy is solid until there are features to look at. */
const anatomyDefaults = { alone: 1, withFeatures: 0.3 };

export class Controls {
  readonly camera = signal(home);
  private readonly shading = preference<Settings["shading"]>("volume.shading", "occlusion");
  private readonly samplingRate = preference<number>("volume.samplingRate", 1);
  private readonly clip = signal<Settings["clip"]>("");
  private readonly clipOffset = signal(0);
  private readonly anatomyAlone = signal(anatomyDefaults.alone);
  private readonly anatomyWithFeatures = signal(anatomyDefaults.withFeatures);
  private readonly anatomy = () => (this.hasFeatures() ? this.anatomyWithFeatures : this.anatomyAlone);

  readonly settings = computed<Settings>(() => ({
    ...this.camera.value,
    // Another version may have stored a value that this one does not know.
    shading: shadings.includes(this.shading.value) ? this.shading.value : "occlusion",
    samplingRate: samplingRates.includes(this.samplingRate.value) ? this.samplingRate.value : 1,
    anatomy: this.anatomy().value,
    clip: this.clip.value,
    clipOffset: this.clipOffset.value,
  }));

  constructor(private readonly hasFeatures: () => boolean) {}

  /** The buttons of the title bar. */
  tools(): HTMLElement[] {
    const toggleClip = () => {
      this.clip.value = this.clip.value ? "" : "axial";
    };
    const views = Object.entries(standardViews).map(([label, [azimuth, elevation]]) => ({
      label,
      run: () => {
        this.camera.value = { ...this.camera.value, azimuth, elevation };
      },
    }));
    const reset = () => {
      this.camera.value = home;
    };
    return [
      menu(
        iconButton(cubeIcon, "Standard views", () => {}),
        () => [...views, { label: "Reset view", icon: icons.reset, run: reset }],
      ),
      iconButton(clipIcon, "Clip plane", toggleClip, { pressed: () => this.clip.value !== "" }),
      popover(
        iconButton(icons.settings, "Volume settings", () => {}),
        () => this.settingsPanel(),
      ),
    ];
  }

  /** The strip over the picture that moves the clip plane. */
  clipBar(): Child {
    const planes = (["axial", "coronal", "sagittal"] as const).map((value) => ({
      value: value as Settings["clip"],
      label: capitalised(value),
    }));
    const title = "The side that faces you is cut away";
    const build = () =>
      h(
        "div",
        { class: "volume-clip" },
        select("Clip direction", planes, this.clip),
        slider("Clip position", this.clipOffset, { min: -1, max: 1, step: 0.01, title }),
      );
    return when(() => this.clip.value, build);
  }

  private settingsPanel(): HTMLElement {
    const shadingChoices: { value: Settings["shading"]; label: string; title: string }[] = [
      { value: "occlusion", label: "Occlusion", title: "Soft shadows from a light near the eye" },
      {
        value: "optimized",
        label: "See inside",
        title: "Extinction optimisation: faint features give way to opaque ones",
      },
      { value: "phong", label: "Phong", title: "Lit by the gradient, without shadows, for comparison" },
    ];
    const rates = samplingRates.map((value) => ({ value, label: String(value), title: `${value} samples per voxel` }));
    const anatomy = bound(
      () => this.anatomy().value,
      (opacity) => {
        this.anatomy().value = opacity;
      },
    );
    return section(
      "Volume",
      field("Shading", segmented("Shading", shadingChoices, this.shading)),
      field("Sampling", segmented("Sampling rate", rates, this.samplingRate)),
      slider("Anatomy", anatomy, { min: 0, max: 1, step: 0.05, format: (value) => `${Math.round(100 * value)}%` }),
    );
  }
}
