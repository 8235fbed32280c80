import { get } from "./api";
import { short } from "./numbers";
import { box, card, Context, fill, h, note, table, View, whenChanged } from "./page";

interface Predictions {
  samples: { sample: string; group: string; predicted: string; score: number | null; nearest: string }[];
  warnings: string[];
}

/** Empty unless the study has a saved model. */
export function predictionsView({ live }: Context): View {
  const element = box("");
  const update = whenChanged(live, element, async () => {
    const { samples, warnings } = await get<Predictions>("predictions", { study: live.study });
    if (samples.length + warnings.length === 0) return fill(element);
    const cells = samples.map(({ sample, group, predicted, score, nearest }) => [
      sample,
      group,
      h("b", {}, predicted),
      score === null ? `nearest: ${nearest}` : short(score),
    ]);
    fill(
      element,
      card(
        "Predicted groups",
        ...warnings.map((warning) => h("p", {}, `! ${warning}`)),
        table(["Sample", "Group in the sheet", "Predicted", "Score"], cells),
        note("By the model in predict.model. This is for research, not for diagnosis."),
      ),
    );
  });
  return { element, update };
}
