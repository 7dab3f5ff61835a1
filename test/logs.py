"""One small survey, written by other people's libraries in each format that users bring."""

import json
import struct
from functools import reduce
from operator import xor

import numpy as np
import openpyxl
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from sites import POND, bottom, lanes

from sgp_ipp_ros.vehicle.wire import mavlink

TRACK = lanes(120, 80, 4, step=1.0)
POSITIONS, DEPTHS = POND.degrees(TRACK), bottom(TRACK).round(2)
ROWS = [
    (1_700_000_000 + i, lat, lon, depth) for i, ((lat, lon), depth) in enumerate(zip(POSITIONS, DEPTHS, strict=True))
]


def bag(path, storage="mcap", compression=None, rows=ROWS, sonars=("/sonar",)):
    is_ros1 = storage == "ros1"
    store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    store.register(get_types_from_msg("std_msgs/Header header\nfloat32 celsius\nfloat32 kelvin", "probe/msg/Heat"))
    types = {name.rpartition("/")[2]: kind for name, kind in store.types.items()}
    if is_ros1:
        writer = rosbag1.Writer(path)
        if compression:
            writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage.upper()])
        if compression:
            writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for second, lat, lon, depth in rows:
            header = types["Header"](*[0] * is_ros1, store.types["builtin_interfaces/msg/Time"](second, 0), "")
            fix = types["NavSatFix"](header, types["NavSatStatus"](0, 1), lat, lon, 0, np.zeros(9), 0)
            ping = types["Range"](header, 0, 0.4, 0.3, 50, depth)
            heat = types["Heat"](header, depth + 10, depth + 283)
            for topic, message in {"/gps/fix": fix, "/water/Temperature": heat, **dict.fromkeys(sonars, ping)}.items():
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=store)
                data = (store.serialize_ros1 if is_ros1 else store.serialize_cdr)(message, kind)
                writer.write(connections[topic], second * 10**9 + 5000, data)
    return path


def tlog(path, submerged_m=0):
    codec = mavlink.MAVLink(None, 1, 1)
    packets = [mavlink.MAVLink_heartbeat_message(12 if submerged_m else 11, 3, 0, 0, 4, 3)]
    for index, (_, lat, lon, depth) in enumerate(ROWS):
        ms, z_mm = 1000 * (index % 300), round(-1000 * submerged_m)  # it restarts once
        place = round(lat * 1e7), round(lon * 1e7), 0, z_mm
        packets.append(mavlink.MAVLink_global_position_int_message(ms, *place, 0, 0, 0, 0))
        for orientation, cm in ((0, 77), (25, round(100 * (depth - submerged_m)))):
            packets.append(mavlink.MAVLink_distance_sensor_message(ms, 20, 5000, cm, 1, 0, orientation, 0))
    path.write_bytes(b"".join(b"\0\5\xfd\xfe\0\0\0\0" + packet.pack(codec) for packet in packets))
    return path


def dataflash(path, submerged_m=0):
    formats = {
        1: ("POS", "QLL", "<Qii", "TimeUS,Lat,Lng"),
        2: ("RFND", "QBfBB", "<QBfBB", "TimeUS,Instance,Dist,Stat,Orient"),
        3: ("CTUN", "Qf", "<Qf", "TimeUS,Alt" if submerged_m else "TimeUS,ThrOut"),
    }
    records = [
        struct.pack(
            "<BBB4s16s64s", 128, key, 3 + struct.calcsize(packing), name.encode(), kinds.encode(), fields.encode()
        )
        for key, (name, kinds, packing, fields) in formats.items()
    ]
    for index, (_, lat, lon, depth) in enumerate(ROWS, 1):
        values = {1: (round(lat * 1e7), round(lon * 1e7)), 2: (0, depth - submerged_m, 4, 25), 3: (-submerged_m,)}
        records += [bytes([key]) + struct.pack(formats[key][2], index * 10**6, *values[key]) for key in formats]
    path.write_bytes(b"".join(b"\xa3\x95" + record for record in records))
    return path


def nmea(path, fix="GGA", sounder="DBT", prefix="", rows=ROWS):
    lines = []
    for index, (_, lat, lon, depth) in enumerate(rows):
        second = (86_300 + index) % 86_400  # across midnight
        clock = f"{second // 3600:02}{second // 60 % 60:02}{second % 60:02}"
        at = f"{abs(lat) // 1:02.0f}{abs(lat) % 1 * 60:09.6f},{'NS'[int(lat < 0)]},"
        at += f"{abs(lon) // 1:03.0f}{abs(lon) % 1 * 60:09.6f},{'EW'[int(lon < 0)]}"
        sentences = {
            "GGA": f"GNGGA,{clock},{at},1,09,1.0,2,M,,M,,",
            "RMC": f"GPRMC,{clock},A,{at},0,0,141123,,",
            "GLL": f"IIGLL,{at},{clock},A",
            "DBT": f"SDDBT,,f,{depth},M,,F",
            "DPT": f"SDDPT,{depth - 0.4:.2f},0.4",
        }
        lines += [f"{prefix}${s}*{reduce(xor, s.encode()):02X}" for s in (sentences[fix], sentences[sounder])]
    path.write_text("\r\n".join(lines))
    return path


def xlsx(path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the day"])
    sheet = book.create_sheet()
    for row in [
        ["Pond survey"],
        [],
        ["Depth (cm)", "Longitude", "Latitude"],
        *([100 * d, x, y] for _, y, x, d in ROWS),
    ]:
        sheet.append(row)
    book.save(path)
    return path


def geojson(path, as_height=False):
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [lon, lat, -depth if as_height else 400]},
            "properties": {} if as_height else {"Depth": depth, "latitude": 0},
        }
        for _, lat, lon, depth in ROWS
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path
