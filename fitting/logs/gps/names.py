"""The English, Dutch and German names by which columns are known, the likeliest first."""

_NAMES = {
    "time": """timestamp datetime date_time time_utc utc_time time_s time_ms epoch unix_time ts
        timestamp_ms timestamp_utc time gps_time utc tijdstip tijdstempel datum_tijd tijd
        zeitstempel datum_uhrzeit datum_zeit zeitpunkt uhrzeit zeit local_time location_time
        fmt_time recorded_at seconds t tst logging_time fix_time device_time recorded_at_time
        server_time when""",
    "date": "date datum utc_date gps_date local_date day dag tag",
    "latitude": """latitude lat breedtegraad breedte breitengrad breite geografische_breite
        geographische_breite latitude_deg lat_deg gps_latitude gps_lat location_latitude
        latitude_e7 lat_e7 latitude_e6 lat_e6 position_lat""",
    "longitude": """longitude lon lng long lengtegraad lengte längengrad laengengrad länge laenge
        geografische_länge geographische_länge longitude_deg lon_deg gps_longitude gps_lon
        location_longitude longitude_e7 lon_e7 lng_e7 longitude_e6 lon_e6 lng_e6 position_long""",
    "position": """position gps location coordinates coordinate coords lat_lon lat_lng lat_long
        lon_lat lng_lat geometry geom wkt gps_position positie locatie coördinaten koordinaten
        standort""",
    "speed": """speed speed_ms speed_mps speed_kmh speed_kph speed_mph speed_knots velocity snelheid
        snelheid_kmh snelheid_kmu geschwindigkeit geschwindigkeit_kmh gps_speed ground_speed
        sensed_speed location_speed spd sog tempo v gspd v_ist train_speed vehicle_speed
        actual_speed wheel_speed""",
    "distance": """distance distance_m distance_km odometer odometer_m odometer_km odo dist dist_m
        dist_km mileage afstand kilometerstand weg wegstrecke strecke distanz""",
    "satellites": """satellites sats sat num_sats num_satellites nsat satellites_used satellieten
        aantal_satellieten satelliten anzahl_satelliten""",
    "accuracy": """accuracy accuracy_m horizontal_accuracy hacc nauwkeurigheid genauigkeit""",
    "height": """height height_m altitude altitude_m altitude_ft alt alt_m elevation elevation_m
        elevation_ft ele gps_altitude location_altitude hoogte höhe hoehe""",
    "quality": "fix fix_type fix_quality fix_status position_type gps_quality quality",
    "ride": """ride ride_id trip trip_id rit ritnummer rit_id fahrt fahrtnummer fahrt_id trip_no
        trip_number journey journey_id""",
    "train": """train train_number train_id train_no trein treinnummer treinnr
        zug zugnummer zugnr""",
    "vehicle": """vehicle vehicle_id vehicle_ref vehicle_number vehicle_no vehicle_label veh veh_id
        device_id device tracker_id imei unit_id unit_number loco loco_id locomotive voertuig
        voertuignummer treinstel materieelnummer fahrzeug fahrzeug_id fahrzeugnummer""",
    "driver": """driver driver_id driver_name machinist bestuurder lokführer lokfuehrer
        triebfahrzeugführer triebfahrzeugfuehrer fahrer""",
    "red": """red_m distance_to_red distance_to_red_m distance_to_next_red red_distance next_red
        afstand_tot_rood afstand_rood abstand_rot abstand_zu_rot entfernung_rot""",
    "year": "year yyyy yy yr jaar jahr",
    "month": "month mon mo maand monat",
    "day": "day dd dag tag",
    "hour": "hour hours hh hr h uur stunde",
    "minute": "minute minutes min mm minuut",
    "second": "second seconds sec ss s seconde sekunde",
    "millisecond": "millisecond milliseconds millis msec",
}

COLUMN_NAMES = {role: tuple(names.split()) for role, names in _NAMES.items()}
SPEED_ROLES = ("speed_kmh", "speed_mph", "speed_ms")  # `speed`, with the unit that its name lacks
