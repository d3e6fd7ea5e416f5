<additional>
  <trainStop id="Northam" lane="north-n1_0" startPos="100" endPos="300"/>
  <trainStop id="Midway" lane="m1-m2_0" startPos="1100" endPos="1350"/>
  <trainStop id="Terminus" lane="m3-end_0" startPos="1200" endPos="1450"/>
</additional>
