<!-- A made-up junction: two branches join, each behind a signal, on their way to one terminus. -->
<nodes>
  <node id="north" x="0" y="800"/>
  <node id="n1" x="1500" y="500" type="rail_signal"/>
  <node id="n2" x="3000" y="60" type="rail_signal"/>
  <node id="south" x="0" y="-800"/>
  <node id="s1" x="1500" y="-500" type="rail_signal"/>
  <node id="s2" x="3000" y="-60" type="rail_signal"/>
  <node id="junction" x="3300" y="0"/>
  <node id="m1" x="4600" y="0" z="8" type="rail_signal"/>
  <node id="m2" x="6000" y="0" z="8" type="rail_signal"/>
  <node id="m3" x="7500" y="0" z="2" type="rail_signal"/>
  <node id="end" x="9000" y="0" z="2"/>
</nodes>
