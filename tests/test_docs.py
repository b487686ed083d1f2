import re
from pathlib import Path

from ivbench.acquisition import Archive
from ivbench.acquisition.config import load_config

ROOT = Path(__file__).parents[1]


def examples(page, language):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for page in ("python.md", "archive.md"):
        for example in examples(page, "python"):
            exec(example, {})
    assert len(Archive("iv-data")) == 2
    assert "c1 161" in capsys.readouterr().out


def test_the_configuration_example_loads(config):
    config.write_text(examples("instruments.md", "toml")[0])
    assert load_config().instruments["bench1"].max_current_A == 0.2


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
