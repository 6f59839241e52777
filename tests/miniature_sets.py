"""Miniature copies of the public sets, in their published layouts. The samples say which file they came from."""

import numpy as np
from scipy.io import savemat


def write_table(path, table):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(",".join(map(str, row)) for row in np.asarray(table).tolist()))


def myo_readings(folder, sessions=("12345-1", "12345-2")):
    """Channel 1 counts the samples. A gesture is six of 500 samples of rest and 100 of hold."""
    for session in sessions:
        for gesture in range(8):
            labels = np.tile(np.repeat([0, gesture], [500, 100]), 6) if gesture else np.zeros(11_900, int)
            table = np.c_[np.arange(len(labels)), np.full((len(labels), 7), gesture), labels]
            write_table(folder / "_readings_right_hand" / session / f"{gesture}.txt", table)


def myo_armband(folder):
    for hundreds, part in enumerate(("training0", "Test0", "Test1")):
        place = folder / "EvaluationDataset" / "Female0" / part
        place.mkdir(parents=True)
        for number in range(28):
            np.tile([100 * hundreds + number, *range(-7, 0)], 3).astype("<i2").tofile(place / f"classe_{number}.dat")


def ninapro(folder):
    """Each of ten repetitions of each movement is 4 samples of rest and 6 of movement."""
    active = np.tile(np.repeat([0, 1], [4, 6]), 120)
    columns = {
        "emg": np.tile(np.arange(1200.0), (10, 1)).T,
        "restimulus": active * np.repeat(np.arange(1, 13), 100),
        "rerepetition": active * np.tile(np.repeat(np.arange(1, 11), 10), 12),
    }
    folder.mkdir(parents=True, exist_ok=True)
    savemat(folder / "S1_A1_E1.mat", columns, oned_as="column")


def three_dc(folder, people=("Participant1",)):
    for person in people:
        for part, cycle, gesture in np.ndindex(2, 4, 11):
            path = folder / person / ("train", "test")[part] / "EMG" / f"3dc_EMG_gesture_{cycle}_{gesture}.txt"
            write_table(path, np.full((3, 10), 1000 * part + 100 * cycle + gesture))


def ciil(folder, people=("subject0",)):
    for person in people:
        for trial in range(5):
            place = folder / "ElectrodeShift" / person / (f"trial_{trial}" if trial else "training")
            for cycle, gesture in np.ndindex(2 if trial else 5, 5):
                write_table(place / f"R_{cycle}_C_{gesture}.csv", np.full((3, 8), 100 * trial + 10 * cycle + gesture))


def khushaba(folder):
    for number, code in enumerate(("T-T", "I-I", "M-M", "R-R", "L-L", "T-I", "T-M", "T-R", "T-L", "HC-")):
        for trial in range(1, 7):
            write_table(folder / "EMG-S1" / f"{code}{trial}.csv", np.tile([10 * number + trial, -1.5e-5], (3, 1)))


def sstm(folder):
    for motion, trial in np.ndindex(22, 5):
        write_table(folder / "data" / "sub1" / f"M{motion + 1}T{trial + 1}.csv", np.full((3, 8), 10 * motion + trial))


def unibo(folder, sessions=((2, 1), (2, 2), (3, 1))):
    """Channel 1 counts the samples. Each grip, from the last, is five of 4 samples of rest and 6 of hold."""
    labels = 1.0 + np.tile(np.repeat([0, 1], [4, 6]), 25) * np.repeat([5, 4, 3, 2, 1], 50)
    (folder / "data").mkdir(parents=True)
    for day, posture in sessions:
        columns = {"emg": np.c_[np.arange(250), np.tile([day, posture, 0], (250, 1))], "label": labels}
        savemat(folder / "data" / f"user_1_day_{day}_posture_{posture}.mat", columns, oned_as="column")


def disco(folder):
    for number, part in enumerate(("day1", "day2", *(f"positions/{posture}" for posture in (1, 2, 3, 4)))):
        for cycle, gesture in np.ndindex(20 if number < 2 else 5, 10):
            mark = 1000 * number + 10 * cycle + gesture
            write_table(folder / "S1" / part / f"R_{cycle}_C_{gesture}_EMG.csv", np.full((3, 8), mark))


def chores(folder, numbers=(1,)):
    for number in numbers:
        for index, chore in enumerate(("type", "write", "phone", "walk", "other")):
            table = np.c_[1.7e9 + np.arange(3) / 200, np.full((3, 8), 10 * number + index)]
            write_table(folder / "DiscoDataset" / f"S{number}" / "ADL" / f"{chore}_EMG.csv", table)
