"""Every app and device: on small files written here, and on real ones where they are at hand."""

import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import SHARED, needs_shared
from wearattn import InputError
from wearattn.data.channels import GRAVITY

ACC, GYRO = np.array([1.5, -2.5, 9.375]), np.array([0.1, -0.2, 0.3])
G, DEG, EPOCH = ACC / GRAVITY, np.degrees(GYRO), 1717164187


def rows(make, separator=",", count=120):
    lines = (separator.join(map(str, make(n))) for n in range(count))
    return "\n" + "\n".join(lines) + "\n"


def clock(n, mark="."):
    return f"14:03:{7 + n // 50:02}{mark}{n % 50 * 20:03}"


def logger(values):
    return "time,seconds_elapsed,z,y,x" + rows(
        lambda n: [EPOCH * 10**9 + n * 20_000_000, n / 50, *values[::-1]]
    )


def about(platform, standard):
    return f"version,platform,standardisation\n3,{platform},{standard}\n"


def blocks(**arrays):
    def block(n):
        samples = {key: [dict(zip("xyz", v, strict=True))] * 4 for key, v in arrays.items()}
        return {"Timestamp": 5000 + 80 * n, **samples}

    return [block(n) for n in range(30)]


ACTIGRAPH = (
    "------------ Data File Created By ActiGraph GT9X date format dd/MM/yyyy at 50 Hz -----------\n"
    "Serial Number: X\nStart Time 14:03:07\nStart Date 01/06/2024\n"
    "Epoch Period (hh:mm:ss) 00:00:00\n--------------------\n"
    "Accelerometer X,Accelerometer Y,Accelerometer Z"
)
EDGE = {"interval_ms": 20, "sensors": [{"name": f"acc{a}", "units": "m/s2"} for a in "XYZ"]}
# Format, first time, files.
CASES = {
    "android": ("sensor_logger", EPOCH, {
        "TotalAcceleration.csv": logger(ACC), "Accelerometer.csv": logger(ACC / 9),
        "Gyroscope.csv": logger(GYRO), "Metadata.csv": about("android", "false"),
        "Annotation.csv": "", "Orientation.csv": logger(GYRO)}),
    "ios": ("sensor_logger", EPOCH, {
        "Accelerometer.csv": logger(-ACC / 10), "Gravity.csv": logger(-ACC * 0.9),
        "Gyroscope.csv": logger(GYRO), "Metadata.csv": about("ios", "false")}),
    "ios standardised": ("sensor_logger", EPOCH, {
        "Accelerometer.csv": logger(ACC / 10), "Gravity.csv": logger(ACC * 0.9),
        "Metadata.csv": about("ios", "true")}),
    "ios uncalibrated": ("sensor_logger", EPOCH, {
        "AccelerometerUncalibrated.csv": logger(-G), "Metadata.csv": about("ios", "false")}),
    "phyphox": ("phyphox", 0, {
        "Accelerometer.csv": '"Time (s)";"X (m/s^2)";"Y (m/s^2)";"Z (m/s^2)"'
        + rows(lambda n: [f"{v:E}".replace(".", ",") for v in (n / 50, *ACC)], ";"),
        "Gyroscope.csv": '"Time (s)";"X (rad/s)";"Y (rad/s)";"Z (rad/s)"'
        + rows(lambda n: [n / 100, *GYRO], ";", 240),
        "meta/device.csv": '"property";"value"\n"deviceBrand";"Apple"\n'}),
    "physics toolbox": ("physics_toolbox", 0, {
        "a.csv": "\ntime;gFx;gFy;gFz;wx;wy;wz;Gain;" + rows(
            lambda n: [n / 50, *G, *GYRO, "-∞", ""], ";").replace(".", ",").replace("-", "−")}),
    "metawear": ("metawear", EPOCH, {
        f"a_MetaWear_X_{name}Hz_1.5.0.csv":
        "epoc (ms),timestamp (+0100),elapsed (s)," + ",".join(f"{a}-axis ({unit})" for a in "xyz")
        + rows(lambda n, v=values, s=step: [EPOCH * 1000 + n * s, "x", n * s / 1000, *v])
        for name, unit, values, step in (
            ("Accelerometer_50.000", "g", G, 20), ("Gyroscope_25.000", "deg/s", DEG, 40))}),
    "edge csv": ("edge_impulse_csv", 0, {
        "wave.1.csv": "timestamp,accX,accY,accZ,gyrX,gyrY,gyrZ"
        + rows(lambda n: [n * 20, *G, *DEG])}),
    "edge json": ("edge_impulse_json", 0, {
        "wave.1.json": json.dumps({"payload": {**EDGE, "values": [G.tolist()] * 120}})}),
    "sensorlog": ("ios_sensorlog", 900, {
        "a.csv": "loggingTime(txt),locationLatitude(WGS84),motionTimestamp_sinceReboot(s),"
        + ",".join(f"motion{name}{a}({unit})" for name, unit in (
            ("UserAcceleration", "G"), ("Gravity", "G"), ("RotationRate", "rad/s")) for a in "XYZ")
        + rows(lambda n: [clock(n), 1, 900 + n / 50, *-G / 10, *-G * 0.9, *GYRO])}),
    "shimmer": ("shimmer", EPOCH, {
        "a.csv": '"sep=\t"\nS_Timestamp_Unix_CAL\t'
        + "".join(f"S_{name}_{a}_CAL\t" for name in ("Accel_WR", "Gyro") for a in "XYZ")
        + "\nms\t" + "m/(s^2)\t" * 3 + "deg/s\t" * 3
        + rows(lambda n: [f"{EPOCH * 1000 + n * 20:.12E}", *ACC, *DEG, ""], "\t")}),
    "movella": ("movella_dot", 2**32 / 1e6 - 1, {
        "a.csv": "sep=,\nOutputRate:,50Hz\n\nSampleTimeFine,Acc_X,Acc_Y,Acc_Z,Gyr_X,Gyr_Y,Gyr_Z"
        + rows(lambda n: [(n * 20_000 - 10**6) % 2**32, *ACC, *DEG])}),
    "actigraph": ("actigraph", EPOCH + 86400, {"a.csv": ACTIGRAPH + rows(lambda n: G)}),
    "geneactiv": ("geneactiv", EPOCH, {
        "a.csv": "Device Type,GENEActiv\0\0" + "\nHeight,170" * 99
        + rows(lambda n: [f"2024-05-31 {clock(n, ':')}", *G, 3, 0, 21.5])}),
    "empatica": ("empatica_e4", EPOCH, {
        "ACC.csv": f"{EPOCH}.0, {EPOCH}.0, {EPOCH}.0\n50.0, 50.0, 50.0" + rows(lambda n: G * 64),
        "HR.csv": f"{EPOCH}.0\n1.0\n70\n"}),
    "witmotion": ("witmotion", EPOCH, {
        "a.txt": "time\tDeviceName\tAccX(g)\tAccY(g)\tAccZ(g)\tAsX(°/s)\tAsY(°/s)\tAsZ(°/s)"
        + rows(lambda n: [f"2024-5-31 {clock(n, ':')}", "WT901", *G, *DEG, ""], "\t")}),
    "movesense log": ("movesense", 5, {
        "a.json": json.dumps({"Meas": {"IMU6": blocks(ArrayAcc=ACC, ArrayGyro=DEG)}})}),
    "movesense stream": ("movesense", 5, {
        "a.json": json.dumps({"data": [{"acc": block} for block in blocks(ArrayAcc=ACC)]})}),
}  # fmt: skip


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_each_kind_comes_out_in_si_units_with_androids_signs(case, zipped, tmp_path):
    kind, start_s, files = CASES[case]
    folder = write(tmp_path / "take", files)
    dataset = wearattn.load(shutil.make_archive(folder, "zip", folder) if zipped else folder)
    (recording,) = dataset.recordings
    assert (dataset.format, dataset.rows) == (kind, 120)
    assert_allclose(recording.time_s[:], start_s + np.arange(120) / 50, rtol=0, atol=1e-5)
    assert "acc_x" in recording.channels
    for sensor, expected in (("acc", ACC), ("gyro", GYRO)):
        for axis, value in zip("xyz", expected, strict=True):
            if (name := f"{sensor}_{axis}") in recording.channels:
                assert_allclose(recording.values[:][:, recording.channels.index(name)], value, 1e-5)
                assert dataset.first_sample[name] == pytest.approx(value, rel=1e-5)
    assert ("gyro_x" in recording.channels) == any(
        word in str(files) for word in ("Gyr", "wx", "gyrX", "RotationRate", "AsX")
    )
    assert not [warning for warning in dataset.warnings if "skipped" in warning]


@pytest.mark.parametrize("between", ["", "\n"])
def test_arduino_bursts_are_kept_apart(tmp_path, between):
    burst = rows(lambda n: [*G, *DEG], count=119)[1:]
    dataset = wearattn.load(
        write(tmp_path, {"punch.csv": "aX,aY,aZ,gX,gY,gZ\n" + (burst + between) * 3})
    )
    assert (dataset.labels, dataset.rate_hz) == (["punch"], 119)
    assert [warning.code for warning in dataset.warnings] == ["dead-channels"]  # It is constant.
    assert (np.diff(dataset.recordings[0].time_s[:]) > 1).sum() == 2
    assert_allclose(list(dataset.first_sample.values()), [*ACC, *GYRO], 1e-5)


def test_annotations_last_until_the_next(tmp_path):
    notes = f"time,seconds_elapsed,text\n{EPOCH}400000000,0.4,walk\n{EPOCH + 1}000000000,1,sit\n"
    write(tmp_path, {**CASES["android"][2], "Annotation.csv": notes})
    assert wearattn.inspect(tmp_path).seconds["label"] == pytest.approx(
        {"": 0.4, "walk": 0.6, "sit": 1.4}
    )


def test_phyphox_is_known_by_its_quoted_header_under_any_name(tmp_path):
    rows = "".join(f"{n / 50},0.1,0.{n % 7},9.8\n" for n in range(50))
    names = ["Time (s)", *(f"Acceleration {axis} (m/s^2)" for axis in "xyz")]
    write(tmp_path, {"walk.csv": '"' + '","'.join(names) + '"\n' + rows})
    assert wearattn.load(tmp_path).format == "phyphox"


def test_a_pause_in_phyphox_is_a_gap(tmp_path):
    events = '"event";"experiment time"\n"START";0,0E0\n"PAUSE";1,0E0\n"START";1,0E0\n'
    write(tmp_path, {**CASES["phyphox"][2], "meta/time.csv": events})
    assert wearattn.load(tmp_path).repairs["gaps"] == 2  # One in each sensor's file.


def test_edge_impulse_labels_come_from_the_listing_or_the_name(tmp_path):
    text = CASES["edge json"][2]["wave.1.json"]
    listing = {"files": [{"path": "old.2.json", "label": {"type": "label", "label": "new"}}]}
    write(
        tmp_path / "training",
        {"wave.1.json": text, "old.2.json": text, "info.labels": json.dumps(listing)},
    )
    assert wearattn.load(tmp_path).labels == ["new", "wave"]


def test_witmotion_devices_in_one_file_get_their_own_channels(tmp_path):
    header, *lines = CASES["witmotion"][2]["a.txt"].splitlines()
    both = [text for line in lines for text in (line, line.replace("WT901", "foot"))]
    dataset = wearattn.load(write(tmp_path, {"a.txt": "\n".join([header, *both])}))
    assert dataset.channels[::3] == ["wt901_acc_x", "wt901_gyro_x", "foot_acc_x", "foot_gyro_x"]
    assert dataset.rate_hz == 50


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ACTIGRAPH.replace("Data File", "Data Table File") + "\n1,2,3", "activity counts"),
        ("S_Timestamp_Unix_CAL;S_GSR_CAL\nms;uS\n1;2\n2;3", "expected motion columns"),
        ('{"payload": {"interval_ms": 0, "sensors": [], "values": []}}', "Edge Impulse"),
        ('{"Meas": {"Acc": [{"ArrayAcc": [{"x": 1', "valid JSON"),
    ],
)
def test_files_without_usable_motion_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        wearattn.load(write(tmp_path, {"a.txt": text}))


@needs_shared
def test_real_files_give_their_known_values():
    samples = [
        (path.parent / sample["path"], sample)
        for path in SHARED.glob("apps/*/expected.json")
        for sample in json.loads(path.read_text())["samples"]
        if sample["first_accel_ms2"]
    ]
    assert len(samples) >= 25
    for path, sample in samples:
        found = wearattn.inspect(path)
        sign = -1 if "iOS signs" in sample["accel_source"] else 1
        sensor = "acc" if sample["gravity_included"] else "linacc"
        first = [sign * found.first_sample[f"{sensor}_{axis}"] for axis in "xyz"]
        assert (found.recordings, found.rows) == (1, sample["rows"]), path
        assert first == pytest.approx(sample["first_accel_ms2"], abs=1e-4), path
        rates = [sample.get(key) for key in ("rate_hz", "mean_rate_hz", "declared_rate_hz")]
        assert found.rate_hz in [pytest.approx(r, rel=0.01) for r in rates if r] + [119], path
