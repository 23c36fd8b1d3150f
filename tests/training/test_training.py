import random
from pathlib import Path
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
import torch

import alprd
from alprd.cli.train import NetworkName
from alprd.training import classic_recipes, recipes
from alprd.training.calibrate import fit
from alprd.training.data.corpus import load_corpus
from alprd.training.data.deskew import estimate_corners
from alprd.training.lane_video import Visit, draw_lane
from alprd.training.loop import as_batch
from alprd.training.networks import Verifier
from alprd.training.rendering.faces import FaceRenderer
from alprd.training.tasks.reader import rows_loss
from alprd.training.warm_start import start_from_onnx
from alprd.vision.boxes import bounding_box
from alprd.vision.classic.classify import CLASSIFIERS
from alprd.vision.engines import Choice
from alprd.vision.networks.backend import CPU
from alprd.vision.networks.network import SHIPPED_MODELS, Network
from alprd.vision.reading.confidence import load_weights


@pytest.fixture(scope="module")
def renderer(photo):
    return FaceRenderer(random.Random(0), [photo[:, :, 0].copy()])


@pytest.fixture(scope="module")
def faces(renderer):
    return [renderer.render() for _ in range(300)]


def write_labelled(folder, pictures):
    folder.mkdir(parents=True)
    lines = ["file,x,y,w,h,text"]
    for i, (picture, box, text) in enumerate(pictures):
        cv2.imwrite(folder / f"{i}.png", picture)
        lines.append(f"{i}.png,{box},{text}")
    (folder / "labels.csv").write_text("\n".join(lines))


def test_rendered_plates_of_every_design_say_what_their_labels_say(faces):
    recognizer = alprd.Recognizer()
    groups = {
        "two rows": [face for face in faces if face.rows[0]],
        "one row": [face for face in faces if not face.rows[0]],
    }
    for group in groups.values():
        read = [
            [p.text.replace("O", "0") for p in recognizer.read(f.image, crop=True)] for f in group
        ]
        assert (
            np.mean([[f.text.replace("O", "0")] == r for f, r in zip(group, read, strict=True)])
            > 0.8
        )


def test_the_loss_holds_each_row_to_its_half_unless_the_split_is_unknown():
    steps = torch.full((1, 4, 37), -30.0)
    steps[0, range(4), [2, 0, 3, 0]] = 0  # "1" above, "2" below
    losses = [rows_loss(steps, [rows]).item() for rows in (("1", "2"), ("12",), ("", "12"))]
    assert max(losses[:2]) < 0.01
    assert losses[2] > 20


@pytest.mark.parametrize("degrees", [-12, 0, 15])
def test_corners_are_recovered_from_a_box(photo, degrees):
    turn = cv2.getRotationMatrix2D((480, 290), degrees, 1)
    corners = cv2.transform(np.float32([[(408, 275), (552, 275), (552, 305), (408, 305)]]), turn)[0]
    image = cv2.warpAffine(photo[:, :, 1], turn, (960, 540))
    np.testing.assert_allclose(estimate_corners(image, bounding_box(corners)), corners, atol=5)


def test_calibration_finds_the_true_curve():
    rng = np.random.default_rng(0)
    terms = np.column_stack([np.ones(20_000), rng.normal(0, 2, (20_000, 5))])
    truth = np.array([-0.5, 0.6, 0.2, 0, 1, 0.3])
    right = rng.random(20_000) < 1 / (1 + np.exp(-terms @ truth))
    np.testing.assert_allclose(fit(terms, right, np.zeros(6)), truth, atol=0.07)


def test_the_split_shares_no_photo_and_no_text(shared_data, monkeypatch):
    monkeypatch.setattr(
        "alprd.training.data.corpus.load_luma", lambda _: np.zeros((9, 9), np.uint8)
    )  # labels decide
    parts = load_corpus(shared_data / "train", shared_data / "train-more")
    texts = [{c.text for c in p.crops} | {t for s in p.scenes for t in s.texts if t} for p in parts]
    assert not texts[0] & texts[1]
    assert 0.07 < len(parts[1].crops) / len(parts[0].crops) < 0.15


def test_training_goes_on_from_exactly_what_an_exported_network_computes(photo):
    patches = [photo[y : y + 32, x : x + 64, 1].copy() for x in (400, 450) for y in (270, 290)]
    task = SimpleNamespace(network=Verifier(), reseed=lambda _: None)
    task.loss = lambda: task.network(as_batch(patches[:3]))
    start_from_onnx(task, SHIPPED_MODELS / "verifier.onnx")
    own = task.network.eval()(as_batch(patches)).detach()
    np.testing.assert_allclose(own, Network("verifier")(patches), atol=0.05)


def test_fine_tuning_reports_resumes_and_refuses_other_labels(cli, faces, tmp_path):
    plates = [(face.image, ",,,", face.text) for face in faces[:60] if 4 < len(face.text) < 10]
    write_labelled(tmp_path / "mine", plates)
    with (tmp_path / "mine" / "labels.csv").open("a") as labels:
        labels.write(
            "\ngone.png,,,,,AB12\nwide.png,x,,,,AB13\n0.png,,,,,\nlong.png,,,,," + "A" * 13
        )
    cv2.imwrite(tmp_path / "mine" / "long.png", faces[0].image)
    said = cli("train", "mine", "--crop", "--steps", 2).stderr
    assert ("step 2 of 2" in said, said.count("passed over")) == (True, 3)
    own, shipped = (
        load_weights(f / "calibration.json") for f in (tmp_path / "model", SHIPPED_MODELS)
    )
    assert own != shipped
    assert (tmp_path / "model" / "witness.onnx").is_file()
    first = torch.load(tmp_path / "model" / "reader.pt")["network"]["head.weight"]
    done = cli("train", "mine", "--crop", "--steps", 3)
    assert "Before:" in done.stdout
    assert "After:" in done.stdout
    resumed = torch.load(tmp_path / "model" / "reader.pt")
    assert resumed["optimiser"]["adam"]["state"][0]["step"] == 3
    assert not torch.equal(resumed["network"]["head.weight"], first)
    plate = next(face for face in faces[60:] if len(face.text) == 7)
    assert alprd.Recognizer(model=tmp_path / "model").read(plate.image, crop=True)
    (tmp_path / "mine" / "labels.csv").write_text(
        (tmp_path / "mine" / "labels.csv").read_text() + "Z"
    )
    assert "other labels" in cli("train", "mine", "--crop").stderr


def test_every_network_trains_from_nothing_into_a_usable_model(
    faces, renderer, tmp_path, need, monkeypatch
):
    typefaces = sorted(Path("/usr/share/fonts").rglob("Z003*.otf"))
    need(typefaces, "Debian's fonts-urw-base35")
    # Each task would take seconds to draw dies of its own, and a minute to try every typeface.
    for module in ("rendering.faces", "tasks.checks"):
        monkeypatch.setattr(f"alprd.training.{module}.all_dies", lambda _: renderer.dies)
    monkeypatch.setattr("alprd.training.rendering.typefaces.installed_typefaces", lambda: typefaces)
    monkeypatch.setattr(recipes, "_CLIPS", 2)  # an untaught verifier finds plates everywhere
    scenes = [
        (draw_lane([Visit(f"AB {i}12", 0)], 1.2), "408,275,144,30", f"AB{i}12") for i in range(30)
    ]
    write_labelled(tmp_path / "data" / "scenes", scenes)
    write_labelled(tmp_path / "data" / "crops", [(f.image, ",,,", f.text) for f in faces[:60]])
    news = []
    recipes.from_scratch(
        tmp_path / "data", tmp_path / "out", list(recipes.STEPS), 2, lambda *a: news.append(a)
    )
    assert [name for name, *_, text in news if text] == list(recipes.STEPS)
    classic_recipes.from_scratch(tmp_path / "data", tmp_path / "out", 2, lambda *_: None)
    # The vehicle network does not start from nothing, and has a command of its own.
    assert {path.name for path in SHIPPED_MODELS.iterdir()} - {"vehicle.onnx"} <= {
        p.name for p in (tmp_path / "out").iterdir()
    }
    # Two steps teach nothing, but each engine must load these files and run them.
    face, own = faces[0].image, tmp_path / "out"
    for engine in ("neural", "classic"):
        tuned, shipped = (Choice(engine, {}, model).make((), CPU) for model in (own, None))
        tuned.scene(scenes[0][0][:, :, 1].copy())
        assert tuned.crop(face).plates != shipped.crop(face).plates


def test_the_command_offers_every_network():
    assert set(NetworkName) == {*recipes.STEPS, "characters"}


def test_the_classic_engine_is_taught_from_a_handful_of_plates(cli, faces, tmp_path):
    plates = [(face.image, ",,,", face.text) for face in faces[:14] if 4 < len(face.text) < 10]
    write_labelled(tmp_path / "mine", plates)
    assert "After:" in cli("train", "mine", "--crop", "--engine", "classic", "--steps", 2).stdout
    for name in CLASSIFIERS:
        (own,) = (tmp_path / "model").glob(f"characters-{name}.*[xz]")
        assert own.read_bytes() != (SHIPPED_MODELS / own.name).read_bytes()
    taught = alprd.Recognizer(model=tmp_path / "model", engine="classic")
    assert taught.read(draw_lane([Visit("KA RT 4827", 0)], 1.2))[0].text == "KART4827"
