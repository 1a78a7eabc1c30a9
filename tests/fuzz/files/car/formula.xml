<vehicle type="f1-3dof">
  <front-axle>
    <track units="m">1.6</track>
    <inertia units="kg.m2">0.9</inertia>
    <brakes><max_torque units="N.m">4500</max_torque></brakes>
  </front-axle>
  <rear-axle>
    <track units="m">1.5</track>
    <inertia units="kg.m2">1.2</inertia>
    <differential_stiffness units="N.m.s/rad">40</differential_stiffness>
    <brakes><max_torque units="N.m">4000</max_torque></brakes>
    <engine><maximum-power units="kW">600</maximum-power></engine>
    <boost><maximum-power units="kW">100</maximum-power></boost>
  </rear-axle>
  <chassis>
    <mass units="kg">780</mass>
    <inertia><Ixx>130</Ixx><Ixy>0</Ixy><Iyy>800</Iyy><Izz>900</Izz></inertia>
    <aerodynamics><rho>1.15</rho><area units="m2">1.4</area><cd>1.0</cd><cl>3.4</cl></aerodynamics>
    <com units="m"><x>0</x><y>0</y><z>-0.28</z></com>
    <front_axle units="m"><x>1.9</x></front_axle>
    <rear_axle units="m"><x>-1.6</x></rear_axle>
    <pressure_center units="m"><x>-0.2</x><z>-0.45</z></pressure_center>
    <brake_bias>0.57</brake_bias>
    <roll_balance_coefficient>0.6</roll_balance_coefficient>
  </chassis>
  <front-tire model="tire-pacejka-simple">
    <radius units="m">0.32</radius>
    <reference-load-1 units="N">2500</reference-load-1><reference-load-2>5500</reference-load-2>
    <mu-x-max-1>1.7</mu-x-max-1><mu-x-max-2>1.5</mu-x-max-2>
    <mu-y-max-1>1.85</mu-y-max-1><mu-y-max-2>1.5</mu-y-max-2>
    <kappa-max-1>0.12</kappa-max-1><kappa-max-2>0.1</kappa-max-2>
    <lambda-max-1 units="deg">8</lambda-max-1><lambda-max-2 units="deg">7.5</lambda-max-2>
    <Qx>1.8</Qx><Qy>1.95</Qy>
  </front-tire>
  <rear-tire model="tire-pacejka-simple">
    <radius units="m">0.35</radius>
    <reference-load-1 units="N">3000</reference-load-1><reference-load-2>7000</reference-load-2>
    <mu-x-max-1>1.8</mu-x-max-1><mu-x-max-2>1.3</mu-x-max-2>
    <mu-y-max-1>1.9</mu-y-max-1><mu-y-max-2>1.55</mu-y-max-2>
    <kappa-max-1>0.1</kappa-max-1><kappa-max-2>0.105</kappa-max-2>
    <lambda-max-1 units="deg">8.5</lambda-max-1><lambda-max-2 units="deg">7</lambda-max-2>
    <Qx>1.9</Qx><Qy>1.7</Qy>
  </rear-tire>
</vehicle>
