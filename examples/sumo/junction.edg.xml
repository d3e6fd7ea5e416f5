<edges>
  <edge id="north-n1" from="north" to="n1" speed="33.3" allow="rail"/>
  <edge id="n1-n2" from="n1" to="n2" speed="33.3" allow="rail"/>
  <edge id="n2-junction" from="n2" to="junction" speed="22.2" allow="rail"/>
  <edge id="south-s1" from="south" to="s1" speed="33.3" allow="rail"/>
  <edge id="s1-s2" from="s1" to="s2" speed="33.3" allow="rail"/>
  <edge id="s2-junction" from="s2" to="junction" speed="22.2" allow="rail"/>
  <edge id="junction-m1" from="junction" to="m1" speed="33.3" allow="rail"/>
  <edge id="m1-m2" from="m1" to="m2" speed="33.3" allow="rail"/>
  <edge id="m2-m3" from="m2" to="m3" speed="33.3" allow="rail"/>
  <edge id="m3-end" from="m3" to="end" speed="16.7" allow="rail"/>
</edges>
