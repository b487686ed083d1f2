"""Loading the form from a recipe, and saving it as one."""

from pathlib import Path

from ..acquisition.bench import Bench
from ..acquisition.recipes import Recipe, read_recipe, write_recipe
from .dialog import Dialog, Question, new_file
from .fields import texts_of
from .form import SetupForm
from .notes import NotesPanel

FILE = {"path": Question("File", "recipe.toml", is_path=True)}


def loading(form: SetupForm, bench: Bench, notes: NotesPanel) -> Dialog:
    def load(answers: dict[str, str]) -> None:
        plan, instrument = read_recipe(answers["path"] or "recipe.toml")
        stated = {name: value for name, value in vars(plan).items() if value is not None}
        form.fill(texts_of({**bench.defaults, "irradiance_W_m2": None, **stated}))
        if instrument in (None, bench.name):
            notes.say("Loaded the recipe. Press F5 to run it.")
        else:
            advice = "check its span, or connect with F4 and load it again."
            notes.say(f"Loaded. It was written for {instrument}: {advice}", "warning")

    return Dialog("Load a recipe", FILE, load)


def saving(form: SetupForm, bench: Bench, notes: NotesPanel) -> Dialog:
    warned: set[Path] = set()

    def save(answers: dict[str, str]) -> None:
        recipe = Recipe(form.plan(), bench.name)
        write_recipe(recipe, path := new_file(answers["path"] or "recipe.toml", warned))
        notes.say(f"Saved. It also runs as: ivbench measure --recipe {path}")

    return Dialog("Save the form as a recipe", FILE, save)
