// What can be done to a whole feature.

import { iconButton } from "../../lib/controls";
import { icons } from "../../lib/icons";
import { menu, showError, toast } from "../../lib/overlays";
import type { Readable } from "../../lib/signal";
import type { BrushDocument, Feature } from "../../model/api/types";
import { maxFeatures, unusedColor } from "../../model/document";
import { dropVoxels, rearrange } from "../../model/painted";
import { statisticsShown } from "../../model/statistics";
import type { Workbench } from "../../model/workbench";

const tableIcon = "M2.5 3h11v10h-11Zm0 3.3h11m-11 3.4h11M6.5 3v10";

function showStatistics(): void {
  statisticsShown.value = true;
}

export function featureMenu(workbench: Workbench, feature: Readable<Feature>, index: number): HTMLElement {
  const order = () => workbench.features.map((_, position) => position);
  const arrange = (next: number[], chosen: number, finish?: (draft: BrushDocument) => void) => {
    workbench.edit((draft) => {
      rearrange(draft, next);
      finish?.(draft);
    });
    workbench.selected.value = chosen;
    workbench.selectedBrush.value = -1;
  };
  const swap = (other: number) => () => arrange(order().with(index, other).with(other, index), other);
  const duplicate = () =>
    arrange(order().toSpliced(index, 0, index), index + 1, ({ features }) => {
      const copy = features[index + 1];
      // Marks and painted voxels have one owner, so the copy gets what a preset would carry.
      dropVoxels(copy);
      Object.assign(copy, { name: `${copy.name.slice(0, 190)} copy`, color: unusedColor(features) });
    });
  const remove = () => {
    const { id, name } = feature.value;
    const freed = workbench.features.filter(({ limits }) => id && limits?.some((limit) => limit.feature === id));
    arrange(order().toSpliced(index, 1), index);
    if (freed.length > 0) toast(`“${name}” no longer limits ${freed.map((one) => `“${one.name}”`).join(", ")}.`);
  };
  const last = () => index === order().length - 1;
  return menu(
    iconButton(
      icons.more,
      () => `More for ${feature.value.name}`,
      () => {},
      { title: "More" },
    ),
    () => [
      feature.value.locked
        ? { label: "Unlock", icon: icons.lock, run: () => workbench.unlock(index) }
        : {
            label: "Lock",
            detail: "Keeps its voxels as they are",
            icon: icons.lock,
            run: () => workbench.solver.lock(index).catch(showError),
          },
      { label: "Statistics", detail: "A table of all features (T)", icon: tableIcon, run: showStatistics },
      { label: "Move up", icon: icons.up, disabled: index === 0, run: swap(index - 1) },
      {
        label: "Move down",
        detail: "A feature covers those above it",
        icon: icons.down,
        disabled: last(),
        run: swap(index + 1),
      },
      { label: "Duplicate", icon: icons.plus, disabled: order().length >= maxFeatures, run: duplicate },
      {
        label: "Delete",
        icon: icons.trash,
        disabled: Boolean(feature.value.locked),
        run: remove,
      },
    ],
  );
}
