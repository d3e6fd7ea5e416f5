<routes>
  <!-- SUMO sets a route `tau` seconds before it must, which gives a driver time to see yellow. -->
  <vType id="regional" vClass="rail" carFollowModel="Rail" trainType="RB425" accel="0.8" tau="30"/>
  <route id="north" edges="north-n1 n1-n2 n2-junction junction-m1 m1-m2 m2-m3 m3-end"/>
  <route id="south" edges="south-s1 s1-s2 s2-junction junction-m1 m1-m2 m2-m3 m3-end"/>
  <vehicle id="local" type="regional" route="north" depart="0" departPos="stop" departSpeed="0">
    <stop trainStop="Northam" until="30"/>
    <stop trainStop="Midway" duration="40" arrival="290" until="330"/>
    <stop trainStop="Terminus" duration="20" arrival="540"/>
  </vehicle>
  <vehicle id="express" type="regional" route="south" depart="30" departSpeed="0">
    <stop trainStop="Terminus" duration="20"/>
  </vehicle>
  <vehicle id="empty" type="regional" route="north" depart="200" departSpeed="0"/>
</routes>
